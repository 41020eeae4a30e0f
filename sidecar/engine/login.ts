import type { NativeEngine, NativeLogin } from './addon.js';
import { StoreError } from './store-error.js';
import type { Authenticate } from './types.js';

/** Answers one `AUTH` of `resp.sock`, whatever goes wrong: its connection waits until then. */
export async function settleLogin(
  engine: NativeEngine,
  login: NativeLogin,
  authenticate: Authenticate,
): Promise<void> {
  try {
    engine.settleLogin(login.handle, await authenticate(login.credential, login.function));
  } catch (error) {
    // Any other error's text is not known to be free of secrets.
    const { code, message } =
      error instanceof StoreError
        ? error
        : new StoreError('TRYAGAIN', 'the credential could not be checked');
    engine.settleLogin(login.handle, { code, message });
  }
}

import type { Logger } from 'pino';
import type { FlagSettings } from '../../config/settings.js';
import type { CredentialCheckers } from '../../serving/identity/authenticate.js';
import { HOW_TO_MAKE_A_SECRET } from '../../config/files/secret-file.js';
import { TokenVerifier } from '../../serving/identity/credentials/token-verifier.js';

/** What `--auth` asks for; nothing with `--auth none`. */
export async function openCredentialCheckers(
  { auth, secretFile, openwhiskUrl, peer }: FlagSettings,
  log: Logger,
): Promise<CredentialCheckers | undefined> {
  if (auth !== 'openwhisk' && openwhiskUrl !== undefined) {
    log.warn(`--openwhisk-url has no effect with --auth ${auth}`);
  }
  if (auth === 'none') {
    if (secretFile !== undefined && peer === undefined) {
      log.warn('--secret-file has no effect with --auth none and without --peer');
    }
    return undefined;
  }

  const tokens = secretFile === undefined ? undefined : await TokenVerifier.load(secretFile);
  if (auth === 'token') {
    if (tokens !== undefined) return { tokens };
    throw new Error(`--auth token needs --secret-file; ${HOW_TO_MAKE_A_SECRET}`);
  }
  if (openwhiskUrl === undefined) {
    throw new Error(
      "--auth openwhisk needs --openwhisk-url, the address of OpenWhisk's controller",
    );
  }
  // Loaded here, so that the other modes do not pay for an HTTP client.
  const { OpenWhisk } = await import('../../serving/identity/openwhisk/openwhisk.js');
  return { tokens, openWhisk: new OpenWhisk(openwhiskUrl, log) };
}

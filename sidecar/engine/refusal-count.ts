import type { NativeEngine } from './addon.js';
import { StoreError } from './store-error.js';

/** For a refusal that JavaScript sends. resp.sock counts the others itself. */
export function countRefusal(
  engine: Pick<NativeEngine, 'countRefusal'>,
  tenant: string,
  error: unknown,
): void {
  if (!(error instanceof StoreError)) return;
  engine.countRefusal(tenant, error.code === 'UNCERTAIN' ? 'TRYAGAIN' : error.code);
}

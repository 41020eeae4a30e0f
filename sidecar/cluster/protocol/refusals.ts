import { formatBytes } from '../../config/values/units.js';
import { StoreError } from '../../engine/store-error.js';

export const MAX_SHARED_VALUE_BYTES = 256 * 1024 ** 2;

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Nothing was done. */
export function tryAgain(cause: string): StoreError {
  return new StoreError('TRYAGAIN', cause);
}

export function uncertain(cause: string): StoreError {
  return new StoreError('UNCERTAIN', `the write may or may not take effect: ${cause}`);
}

export function valueTooLarge(): StoreError {
  const limit = formatBytes(MAX_SHARED_VALUE_BYTES);
  return new StoreError('VALUE_TOO_LARGE', `a shared value is at most ${limit}`);
}

export function hasCode(error: unknown, code: StoreError['code']): boolean {
  return error instanceof StoreError && error.code === code;
}

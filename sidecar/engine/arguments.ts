// Checks what callers pass, since those in plain JavaScript have no compiler to do it.
import type { NativeRequest } from './transfer-types.js';
import { StoreError } from './store-error.js';
import { DEFAULT_TENANT, MAX_KEY_BYTES, type RequestOptions } from './types.js';

export function toBytes(given: unknown, what: string): Uint8Array {
  if (typeof given === 'string') return Buffer.from(given);
  if (given instanceof Uint8Array) return given;
  const kind = Object.prototype.toString.call(given).slice('[object '.length, -1);
  throw new StoreError('INVALID_ARGUMENT', `${what} must be a string or a Uint8Array, not ${kind}`);
}

export function isStream(given: unknown): given is AsyncIterable<unknown> {
  return typeof given === 'object' && given !== null && Symbol.asyncIterator in given;
}

export function toRequest(name: unknown, options: RequestOptions): NativeRequest {
  const key = toBytes(name, 'a key');
  if (key.length > MAX_KEY_BYTES) {
    throw new StoreError(
      'KEY_TOO_LONG',
      `a key is at most 4 KiB; this one has ${key.length} bytes`,
    );
  }
  const { tenant = DEFAULT_TENANT, scope = 'node' } = options;
  return {
    tenant,
    function: options.function,
    scope,
    lane: options.class,
    key,
    readsLocally: options.consistency === 'local',
    span: options.span,
  };
}

/** Rounds up, since zero would mean that the key never expires. */
export function toLifetimeMs(ttlMs: number | undefined): number | undefined {
  if (ttlMs === undefined) return undefined;
  if (ttlMs > 0 && ttlMs <= Number.MAX_SAFE_INTEGER) return Math.ceil(ttlMs);
  throw new StoreError('INVALID_ARGUMENT', `ttlMs must be a number above zero, not ${ttlMs}`);
}

export function toCursor(cursor: string | undefined): bigint {
  if (cursor === undefined) return 0n;
  if (/^\d{1,15}$/.test(cursor)) return BigInt(cursor);
  throw new StoreError('INVALID_ARGUMENT', 'the cursor is not one that a listing gave');
}

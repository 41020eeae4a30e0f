// Callers may be plain JavaScript, so nothing here trusts a type. No message quotes a value.
import { invalidArgument, NearstoreError } from './error.js';
import type { Key } from './options.js';

const EARLIEST_EPOCH_MS = 1e11;
const MAX_KEY_BYTES = 4096;
export const MAX_VALUE_BYTES = 2 ** 31;
// Two arguments for each stay within the 1,048,576 that a command may have.
const MAX_BATCH_KEYS = 500_000;
const LONE_SURROGATE = /\p{Surrogate}/u;
const PRINTABLE_ASCII = /^[ -~]*$/;

export function kindOf(value: unknown): string {
  if (value === null) return 'null';
  return Array.isArray(value) ? 'array' : typeof value;
}

/** Unlike `instanceof`, this holds for bytes from another realm, such as a `vm` context. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && Reflect.get(value, Symbol.toStringTag) === 'Uint8Array';
}

/** UTF-8 would replace half a surrogate pair, and so make different strings one. */
export function checkWellFormed(text: string, what: string): string {
  if (LONE_SURROGATE.test(text)) throw invalidArgument(`${what} holds half a surrogate pair`);
  return text;
}

export function textOrNone(name: string, value: unknown): string | undefined {
  if (value === undefined || value === '') return undefined;
  if (typeof value === 'string') return value;
  throw invalidArgument(`${name} is a string`);
}

/** Text that fits an HTTP header, or undefined if there is none. */
export function headerText(name: string, value: unknown): string | undefined {
  // A token that was read from a file ends in a newline.
  const text = textOrNone(name, value)?.trim() ?? '';
  if (PRINTABLE_ASCII.test(text)) return textOrNone(name, text);
  throw invalidArgument(`${name} holds a character that is not printable ASCII`);
}

export function checkKey(key: unknown): Key {
  if (typeof key === 'string') checkWellFormed(key, 'a key');
  else if (!isBytes(key)) {
    throw invalidArgument(`a key is a string or a Uint8Array; got ${kindOf(key)}`);
  }
  // A UTF-16 unit takes at most three bytes, so most keys need no count.
  if (key.length * 3 > MAX_KEY_BYTES && Buffer.byteLength(key) > MAX_KEY_BYTES) {
    const message = `a key is at most 4 KiB; this one has ${Buffer.byteLength(key)} bytes`;
    throw new NearstoreError('TOO_LARGE', message);
  }
  return key;
}

export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

export function checkBatch(items: unknown): unknown[] {
  if (!isIterable(items) || isBytes(items)) {
    throw invalidArgument(`a batch is an array or another iterable; got ${kindOf(items)}`);
  }
  const batch = [...items];
  if (batch.length > MAX_BATCH_KEYS) {
    const message = `a batch has at most ${MAX_BATCH_KEYS} keys; this one has ${batch.length}`;
    throw new NearstoreError('TOO_LARGE', message);
  }
  return batch;
}

export function checkTtl(ttlMs: unknown): number {
  const isWhole = Number.isSafeInteger(ttlMs) || ttlMs === Infinity;
  if (typeof ttlMs === 'number' && isWhole && ttlMs > 0) return ttlMs;
  throw invalidArgument('ttlMs is a whole number of milliseconds above zero, or Infinity');
}

export function checkMilliseconds(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value;
  throw invalidArgument(`${name} is a number of milliseconds, zero or more`);
}

/** A duration, or a time in seconds, would otherwise fail every call as late. */
export function checkEpochMilliseconds(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= EARLIEST_EPOCH_MS) return value;
  throw invalidArgument(`${name} is a time in epoch milliseconds, such as Date.now() + 5000`);
}

/** A misspelt option, such as `ttl`, would otherwise be dropped without a word. */
export function checkOptions(options: unknown, known: readonly string[]): void {
  if (options === undefined) return;
  if (kindOf(options) !== 'object') {
    throw invalidArgument(`options are an object; got ${kindOf(options)}`);
  }
  for (const name in options) {
    if (known.includes(name)) continue;
    throw invalidArgument(`unknown option ${name}; the options are ${known.join(', ')}`);
  }
}

import { constants } from 'node:buffer';
import { checkWellFormed, isBytes, kindOf, MAX_VALUE_BYTES } from './arguments.js';
import { invalidArgument, messageOf, NearstoreError } from './error.js';

/** How a handle turns values into stored bytes and back. */
export interface Format<Value> {
  encode(value: unknown): string | Uint8Array;
  decode(stored: Buffer): Value;
}

function decodeText(stored: Buffer): string {
  // This cannot be left to toString, which ends the process when it is given 2 GiB.
  if (stored.length > constants.MAX_STRING_LENGTH) {
    const message = 'the value is too long for a string; read it with store.bytes or readStream';
    throw new NearstoreError('TOO_LARGE', message);
  }
  const text = stored.toString();
  if (text.includes('\ufffd') && !stored.equals(Buffer.from(text))) {
    throw new NearstoreError('INVALID_VALUE', 'the stored bytes are not UTF-8; use store.bytes');
  }
  return text;
}

export const TEXT: Format<string> = {
  encode(value) {
    if (typeof value === 'string') return checkWellFormed(value, 'a value');
    throw invalidArgument(
      `a text value is a string; got ${kindOf(value)} (use store.json or store.bytes)`,
    );
  },
  decode: decodeText,
};

export const BYTES: Format<Buffer> = {
  encode(value) {
    if (!isBytes(value)) throw invalidArgument(`bytes are a Uint8Array; got ${kindOf(value)}`);
    if (value.length <= MAX_VALUE_BYTES) return value;
    throw new NearstoreError('TOO_LARGE', 'a value is at most 2 GiB');
  },
  // A view would keep alive the whole chunk that it came in, with other calls' replies.
  decode: (stored) => (stored.length === stored.buffer.byteLength ? stored : Buffer.from(stored)),
};

function refuseNonFinite(_key: string, value: unknown): unknown {
  const number = value instanceof Number ? value.valueOf() : value;
  if (typeof number !== 'number' || Number.isFinite(number)) return value;
  throw new RangeError(`${number} is not a JSON number`);
}

export const JSON_TEXT: Format<unknown> = {
  encode(value) {
    let text: unknown;
    try {
      text = JSON.stringify(value);
      // NaN and the infinities become null. A replacer is slow, so only such text is checked.
      if (typeof text === 'string' && text.includes('null')) JSON.stringify(value, refuseNonFinite);
    } catch (cause) {
      const message = `the value has no JSON form: ${messageOf(cause)}`;
      throw new NearstoreError('INVALID_ARGUMENT', message, { cause });
    }
    if (typeof text === 'string') return text;
    throw invalidArgument(`the value has no JSON form: it is ${kindOf(value)}`);
  },
  decode(stored) {
    const text = decodeText(stored);
    try {
      return JSON.parse(text) as unknown;
    } catch {
      // The parser's own message quotes the value, which may be a secret.
      throw new NearstoreError('INVALID_VALUE', 'the stored value is not JSON');
    }
  },
};

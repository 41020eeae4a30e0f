// How a key lies in a frame. native/engine/backup/entries.h is the same in C++.
import { MAX_INTERACTIVE_BYTES, MAX_KEY_BYTES, MAX_VALUE_BYTES } from '../../engine/types.js';

/** A larger value goes in parts. */
export const MAX_SMALL_BYTES = MAX_INTERACTIVE_BYTES;
export const PART_BYTES = 1024 ** 2;
export const MAX_DEADLINE_MS = 2n ** 63n - 1n;

const HEAD_BYTES = 14;

/** An entry without its value. */
export interface Head {
  key: Buffer;
  sizeBytes: number;
  /** Zero for a key that does not expire. */
  deadlineMs: bigint;
}

export interface Entry extends Head {
  value: Buffer;
}

export interface Amount {
  keys: number;
  valueBytes: number;
}

export function encodeHead({ key, sizeBytes, deadlineMs }: Head): Buffer {
  const bytes = Buffer.allocUnsafe(HEAD_BYTES + key.length);
  bytes.writeUInt16LE(key.length, 0);
  bytes.writeUInt32LE(sizeBytes, 2);
  bytes.writeBigInt64LE(deadlineMs, 6);
  key.copy(bytes, HEAD_BYTES);
  return bytes;
}

export function encodeEntries(entries: Entry[]): Buffer {
  return Buffer.concat(entries.flatMap((entry) => [encodeHead(entry), entry.value]));
}

/** Returns where the entry's key ends, or throws if it breaks a limit. */
function checkHead(bytes: Buffer, start: number, maxValueBytes: number): number {
  if (start + HEAD_BYTES > bytes.length) throw new Error('an entry is cut short');
  const keyBytes = bytes.readUInt16LE(start);
  if (keyBytes > MAX_KEY_BYTES) throw new Error('a key is too long');
  if (bytes.readUInt32LE(start + 2) > maxValueBytes) throw new Error('a value is too large');
  if (bytes.readInt8(start + HEAD_BYTES - 1) < 0) throw new Error('a deadline is negative');
  return start + HEAD_BYTES + keyBytes;
}

function headAt(bytes: Buffer, start: number): Head {
  const keyStart = start + HEAD_BYTES;
  return {
    key: bytes.subarray(keyStart, keyStart + bytes.readUInt16LE(start)),
    sizeBytes: bytes.readUInt32LE(start + 2),
    deadlineMs: bytes.readBigInt64LE(start + 6),
  };
}

export function decodeLargeHead(bytes: Buffer): Head {
  if (checkHead(bytes, 0, MAX_VALUE_BYTES) !== bytes.length) {
    throw new Error("a large value's key does not fill its frame");
  }
  const head = headAt(bytes, 0);
  if (head.sizeBytes <= MAX_SMALL_BYTES) throw new Error('a large value is too small');
  return head;
}

/** Checks every entry, and makes no object for any. */
export function measureEntries(bytes: Buffer): Amount {
  const amount = { keys: 0, valueBytes: 0 };
  for (let start = 0; start < bytes.length;) {
    const keyEnd = checkHead(bytes, start, MAX_SMALL_BYTES);
    const valueBytes = bytes.readUInt32LE(start + 2);
    start = keyEnd + valueBytes;
    if (start > bytes.length) throw new Error('an entry is cut short');
    amount.keys += 1;
    amount.valueBytes += valueBytes;
  }
  return amount;
}

/** Where each entry starts, and then where the last one ends. The bytes have been checked. */
export function boundsOfEntries(bytes: Buffer): number[] {
  const bounds = [0];
  for (let end = 0; end < bytes.length; bounds.push(end)) {
    end += HEAD_BYTES + bytes.readUInt16LE(end) + bytes.readUInt32LE(end + 2);
  }
  return bounds;
}

/** Of bytes that `measureEntries` has passed. */
export function decodeEntries(bytes: Buffer): Entry[] {
  const entries: Entry[] = [];
  for (let start = 0; start < bytes.length;) {
    const { key, sizeBytes, deadlineMs } = headAt(bytes, start);
    start += HEAD_BYTES + key.length + sizeBytes;
    entries.push({ key, sizeBytes, deadlineMs, value: bytes.subarray(start - sizeBytes, start) });
  }
  return entries;
}

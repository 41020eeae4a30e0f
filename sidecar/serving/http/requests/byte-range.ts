import { Problem } from '../problems/problem.js';

/** From `start` up to, but not including, `end`. */
export interface ByteRange {
  start: number;
  end: number;
}

/**
 * The part of a value that a `Range` header asks for. Undefined means the whole value: RFC 9110
 * lets a server ignore other units, malformed ranges and lists of them.
 */
export function readByteRange(header: string, sizeBytes: number): ByteRange | undefined {
  const [, first = '', last = ''] = /^bytes=\s*(\d*)-(\d*)$/i.exec(header) ?? [];
  if (first === '' && last === '') return undefined;

  const range = { start: Number(first), end: sizeBytes };
  if (first === '') {
    // The tail of an empty value exists, but Content-Range has no way to write it.
    if (sizeBytes === 0 && Number(last) > 0) return undefined;
    range.start = Math.max(0, sizeBytes - Number(last));
  } else if (last !== '') {
    if (Number(last) < range.start) return undefined;
    range.end = Math.min(sizeBytes, Number(last) + 1);
  }

  if (range.start >= sizeBytes) {
    throw new Problem(416, `the range lies outside the value, which has ${sizeBytes} bytes`, {
      'Content-Range': `bytes */${sizeBytes}`,
    });
  }
  return range;
}

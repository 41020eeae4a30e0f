// The built-in functions insist on UTF-8, and a key is any bytes.
import { Problem } from '../problems/problem.js';

const PERCENT = 0x25;
const HEX_DIGITS = '0123456789ABCDEF';
const IS_PLAIN = Array.from({ length: 256 }, (_, byte) =>
  /[\w.~-]/.test(String.fromCharCode(byte)),
);

/** The result is one path segment, and is fit for a query too. */
export function percentEncode(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  if (text === '.' || text === '..') return '%2E'.repeat(text.length);
  if (!/[^\w.~-]/.test(text)) return text;
  // A call for each byte would let one page of binary keys hold up every tenant's requests.
  const encoded = Buffer.allocUnsafe(3 * bytes.length);
  let end = 0;
  for (const byte of bytes) {
    if (IS_PLAIN[byte] === true) {
      encoded[end++] = byte;
    } else {
      encoded[end++] = PERCENT;
      encoded[end++] = HEX_DIGITS.charCodeAt(byte >> 4);
      encoded[end++] = HEX_DIGITS.charCodeAt(byte & 15);
    }
  }
  return encoded.toString('latin1', 0, end);
}

/** @param subject What the text is, for the refusal. */
export function percentDecode(text: string, subject: string): Buffer {
  const decoded = text.replace(/%([\da-f]{2})?/gi, (_, hex: string | undefined) => {
    if (hex !== undefined) return String.fromCharCode(parseInt(hex, 16));
    throw new Problem(400, `the ${subject} has a % without two hex digits; write % itself as %25`);
  });
  return Buffer.from(decoded, 'latin1');
}

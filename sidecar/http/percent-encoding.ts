// The built-in functions insist on UTF-8, and a key is any bytes.
import { Problem } from './problem.js';

function escape(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

/** The result is one path segment, and is fit for a query too. */
export function percentEncode(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  const isDotSegment = text === '.' || text === '..';
  return text.replace(isDotSegment ? /\./g : /[^\w.~-]/g, escape);
}

/** @param subject What the text is, for the refusal. */
export function percentDecode(text: string, subject: string): Buffer {
  const decoded = text.replace(/%([\da-f]{2})?/gi, (_, hex: string | undefined) => {
    if (hex !== undefined) return String.fromCharCode(parseInt(hex, 16));
    throw new Problem(400, `the ${subject} has a % without two hex digits; write % itself as %25`);
  });
  return Buffer.from(decoded, 'latin1');
}

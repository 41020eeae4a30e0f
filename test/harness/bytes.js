// Tests hold bytes in latin1 strings, one character a byte, which compare and print easily.
import { createHash } from 'node:crypto';

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** Bytes that depend on the label alone and never repeat, so that a misplaced chunk shows. */
export function noise(label, sizeBytes) {
  const hash = createHash('shake256', { outputLength: sizeBytes });
  return hash.update(String(label)).digest().toString('latin1');
}

/** Stands for a long string in a comparison, so that a failure prints a line, not megabytes. */
export function digest(value) {
  if (Array.isArray(value)) return value.map(digest);
  if (typeof value !== 'string' || value.length <= 200) return value;
  const hash = createHash('sha256').update(value, 'latin1').digest('hex');
  return `<${value.length} bytes, sha256 ${hash.slice(0, 24)}>`;
}

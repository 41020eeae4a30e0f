import { createHash } from 'node:crypto';
import fs from 'node:fs';

export function fingerprint(poolFile) {
  return createHash('sha256').update(fs.readFileSync(poolFile)).digest('hex');
}

export function overwrite(poolFile, offset, bytes) {
  const descriptor = fs.openSync(poolFile, 'r+');
  fs.writeSync(descriptor, bytes, 0, bytes.length, offset);
  fs.closeSync(descriptor);
}

/** Flips one bit, or more, in the stored copy of some latin1 text. Values are stored verbatim. */
export function damage(poolFile, text, bits = 0b1) {
  const offset = fs.readFileSync(poolFile).indexOf(text, 0, 'latin1');
  if (offset < 0) throw new Error('the text is not in the pool');
  overwrite(poolFile, offset, Buffer.of(text.charCodeAt(0) ^ bits));
}

/** Overwrites four bytes, beyond what a checksum can mend, `skipBytes` into each copy of the text. */
export function smear(poolFile, text, skipBytes = 0) {
  const bytes = fs.readFileSync(poolFile);
  if (!bytes.includes(text)) throw new Error('the text is not in the pool');
  for (let at = bytes.indexOf(text); at !== -1; at = bytes.indexOf(text, at + 1)) {
    overwrite(poolFile, at + skipBytes, Buffer.from('####'));
  }
}

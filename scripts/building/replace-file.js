import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

/**
 * A reader sees the old contents or the new, and never a part.
 * @param {string} file
 * @param {Uint8Array | string} contents
 */
export function replaceFile(file, contents) {
  const partial = `${file}.${randomUUID()}.partial`;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(partial, contents);
  fs.renameSync(partial, file);
}

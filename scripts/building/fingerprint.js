import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';

/**
 * @param {string} name
 * @returns {string[]}
 */
function filesAt(name) {
  const location = path.join(projectRoot, name);
  if (!fs.statSync(location).isDirectory()) return [name];
  return fs
    .readdirSync(location)
    .sort()
    .flatMap((entry) => filesAt(path.join(name, entry)));
}

/**
 * Goes by contents, since neither npm nor git keeps a file's time.
 * @param {string[]} names Files and directories, from the project's root.
 * @param {string[]} [facts] Whatever else the result depends on.
 * @returns {string}
 */
export function fingerprint(names, facts = []) {
  const hash = createHash('sha256').update(JSON.stringify(facts));
  for (const file of names.flatMap(filesAt)) {
    const contents = fs.readFileSync(path.join(projectRoot, file));
    hash.update(`${file}\0${String(contents.length)}\0`).update(contents);
  }
  return hash.digest('hex').slice(0, 16);
}

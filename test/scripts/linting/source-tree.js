import fs from 'node:fs';
import path from 'node:path';
import { scratchDir } from '../../harness/scratch.js';

/** Writes the texts, by their paths, under a new directory, and returns that. */
export function sourceTree(t, files) {
  const root = scratchDir(t);
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    fs.writeFileSync(path.join(root, name), text);
  }
  return root;
}

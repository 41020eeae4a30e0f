import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';

const GENERATED = new Set(['.git', '.cache', '.nearstore', 'node_modules', 'dist', 'build']);

/**
 * Walks the tree instead of asking git, so that new files and unpacked archives are covered.
 * @param {string} start A file or a directory.
 * @param {string} [root]
 * @returns {string[]} Paths from the root.
 */
export function projectFiles(start, root = projectRoot) {
  const absolute = path.resolve(root, start);
  if (!fs.statSync(absolute).isDirectory()) return [path.relative(root, absolute)];
  return fs
    .readdirSync(absolute, { withFileTypes: true })
    .filter((entry) => !GENERATED.has(entry.name) && (entry.isFile() || entry.isDirectory()))
    .flatMap((entry) => projectFiles(path.join(absolute, entry.name), root));
}

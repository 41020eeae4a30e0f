// Refuses files that import each other, however far round, in TypeScript, JavaScript, C++ and Python.
import { projectRoot } from '../run.js';
import { importsOf } from './imports.js';

/**
 * @param {string[]} files
 * @param {string} [root]
 * @returns {Promise<void>} Rejects with each cycle that the files reach.
 */
export function checkImportCycles(files, root = projectRoot) {
  /** @type {Set<string>} */
  const visited = new Set();
  /** @type {string[]} */
  const cycles = [];
  /** @type {(file: string, trail: string[]) => void} */
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const next of new Set(importsOf(root, file))) visit(next, [...trail, file]);
  };
  for (const file of files) visit(file, []);
  if (cycles.length === 0) return Promise.resolve();
  return Promise.reject(new Error(`these imports go in a circle:\n${cycles.join('\n')}`));
}

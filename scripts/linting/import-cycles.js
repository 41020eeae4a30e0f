// Refuses files that import each other, however far round, in TypeScript, JavaScript, C++ and Python.
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';

/**
 * @param {string} file
 * @param {string} text
 * @param {typeof import('typescript')} typescript
 * @returns {string[]} The paths that its imports may mean.
 */
function candidatesOf(file, text, typescript) {
  const beside = (/** @type {string} */ name) => path.join(path.dirname(file), name);
  if (/\.(cc|h)$/.test(file)) {
    const includes = [...text.matchAll(/^#include "(.+)"/gm)];
    return includes.flatMap(([, name = '']) => [beside(name), path.join('native', name)]);
  }
  if (file.endsWith('.py')) {
    return [...text.matchAll(/^ *from \.(\w*) import (\([^)]*|.*)/gm)]
      .flatMap(([, module, names = '']) => (module ? [module] : (names.match(/\w+/g) ?? [])))
      .map((module) => beside(`${module}.py`));
  }
  return typescript
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .flatMap(({ fileName }) => [beside(fileName), beside(fileName.replace(/js$/, 'ts'))]);
}

/**
 * @param {string} root
 * @param {string} file
 * @param {typeof import('typescript')} typescript
 * @returns {string[]} The project's own files that it imports, for their types too.
 */
function importsOf(root, file, typescript) {
  const text = fs.readFileSync(path.join(root, file), 'utf8');
  return candidatesOf(file, text, typescript).filter(
    (name) => !name.startsWith('dist/') && fs.existsSync(path.join(root, name)),
  );
}

/**
 * @param {string[]} files
 * @param {string} [root]
 * @returns {Promise<void>} Rejects with each cycle that the files reach.
 */
export async function checkImportCycles(files, root = projectRoot) {
  // Not at the top, since a fresh clone loads this file before it has its dependencies.
  const { default: typescript } = await import('typescript');
  /** @type {Set<string>} */
  const visited = new Set();
  /** @type {string[]} */
  const cycles = [];
  /** @type {(file: string, trail: string[]) => void} */
  const visit = (file, trail) => {
    if (trail.includes(file)) cycles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const next of new Set(importsOf(root, file, typescript))) visit(next, [...trail, file]);
  };
  for (const file of files) visit(file, []);
  if (cycles.length > 0) throw new Error(`these imports go in a circle:\n${cycles.join('\n')}`);
}

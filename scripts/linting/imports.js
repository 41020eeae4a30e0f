// Finds what a file of TypeScript, JavaScript, C++ or Python imports.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

/** Loaded at its first use, since a fresh clone loads this file before it has its dependencies. */
function typescript() {
  /** @type {(name: 'typescript') => typeof import('typescript')} */
  const load = createRequire(import.meta.url);
  return load('typescript');
}

/**
 * @param {string} file
 * @param {string} text
 * @returns {string[]} The paths that its imports may mean.
 */
function candidatesOf(file, text) {
  const beside = (/** @type {string} */ name) => path.join(path.dirname(file), name);
  if (/\.(cc|h)$/.test(file)) {
    const includes = [...text.matchAll(/^#include ["<](.+)[">]/gm)];
    return includes.flatMap(([, name = '']) => [beside(name), path.join('native', name)]);
  }
  if (file.endsWith('.py')) {
    return [...text.matchAll(/^ *from \.(\w*) import (\([^)]*|.*)/gm)]
      .flatMap(([, module, names = '']) => (module ? [module] : (names.match(/\w+/g) ?? [])))
      .map((module) => beside(`${module}.py`));
  }
  return typescript()
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .flatMap(({ fileName }) => [beside(fileName), beside(fileName.replace(/js$/, 'ts'))]);
}

/**
 * @param {string} root
 * @param {string} file
 * @returns {string[]} The project's own files that it imports, for their types too.
 */
export function importsOf(root, file) {
  const text = fs.readFileSync(path.join(root, file), 'utf8');
  return candidatesOf(file, text).filter(
    (name) => !name.startsWith('dist/') && fs.existsSync(path.join(root, name)),
  );
}

// Refuses an import that runs against the order of the folders, and a folder of too many files.
import path from 'node:path';
import { projectRoot } from '../run.js';
import { findFolderCycles } from './folder-cycles.js';
import { importsOf } from './imports.js';
import { projectFiles } from './project-files.js';

/** @typedef {import('./folder-cycles.js').Import} Import */

/**
 * The folders of each tree. A folder may import only those after it.
 * @type {Record<string, string>}
 */
export const ORDERS = {
  sidecar: 'cli lab operations serving control cluster bulk bus kafka config engine system',
  native: 'lab binding server shared engine commands types store scheduler policy media system',
};

/** The aim is about 25. The margin lets a folder take a header and its source without a split. */
export const MAX_FILES_IN_FOLDER = 28;

const SOURCE_FILE = /\.(ts|cc|h)$/;

/**
 * @param {string} file
 * @returns {string | undefined} Nothing for a file at the top of its tree, which may import all.
 */
function topFolderOf(file) {
  return path.dirname(file).split('/')[1];
}

/**
 * @param {string[]} files
 * @param {string} tree
 * @param {string[]} order
 * @returns {string[]}
 */
function findUnknownFolders(files, tree, order) {
  return [...new Set(files.flatMap((file) => topFolderOf(file) ?? []))]
    .filter((folder) => !order.includes(folder))
    .map((folder) => `${tree}/${folder}/ has no place in the order: ${order.join(' > ')}`);
}

/**
 * @param {string[]} files
 * @returns {string[]}
 */
function findCrowdedFolders(files) {
  const folders = files.map((file) => path.dirname(file));
  return [...new Set(folders)].flatMap((folder) => {
    const count = folders.filter((other) => other === folder).length;
    if (count <= MAX_FILES_IN_FOLDER) return [];
    return `${folder}/ has ${count} source files side by side; the limit is ${MAX_FILES_IN_FOLDER}`;
  });
}

/**
 * @param {Import} anImport
 * @param {string[]} order
 * @returns {string | undefined} The rule that it breaks.
 */
function brokenRuleOf({ file, target }, order) {
  if (file.startsWith('native/lab/') && target.startsWith('native/binding/engine')) {
    return "the lab is an addon of its own, and may not include the binding's engine";
  }
  const treeOf = (/** @type {string} */ name) => name.split('/')[0];
  if (/^(bench|test)\//.test(target)) return `${treeOf(file)}/ may not import ${treeOf(target)}/`;
  const [from, to] = [topFolderOf(file), topFolderOf(target)];
  if (from === undefined) return undefined;
  if (to === undefined) return 'a folder may not import a file at the top of its tree';
  if (!order.includes(to) || order.indexOf(from) <= order.indexOf(to)) return undefined;
  return `${from}/ may not import ${to}/, which comes before it in ${order.join(' > ')}`;
}

/**
 * @param {string} tree `sidecar` or `native`.
 * @param {string} [root]
 * @returns {Promise<void>} Rejects with each fault on a line.
 */
export function checkLayout(tree, root = projectRoot) {
  const order = ORDERS[tree]?.split(' ');
  if (order === undefined) {
    return Promise.reject(new Error(`${tree} is not ${Object.keys(ORDERS).join(' or ')}`));
  }
  const files = projectFiles(tree, root).filter((file) => SOURCE_FILE.test(file));
  const imports = files.flatMap((file) =>
    [...new Set(importsOf(root, file))].map((target) => ({ file, target })),
  );
  const withinTopFolders = imports.filter(
    ({ file, target }) => topFolderOf(file) === topFolderOf(target),
  );
  const refused = [
    ...imports.flatMap((anImport) => {
      const rule = brokenRuleOf(anImport, order);
      return rule === undefined ? [] : { ...anImport, rule };
    }),
    ...findFolderCycles(withinTopFolders),
  ];
  const faults = [
    ...findUnknownFolders(files, tree, order),
    ...findCrowdedFolders(files),
    ...refused.map(({ file, target, rule }) => `${file} imports ${target}: ${rule}`),
  ];
  if (faults.length === 0) return Promise.resolve();
  return Promise.reject(new Error(`${tree}/ breaks the rules of layout:\n${faults.join('\n')}`));
}

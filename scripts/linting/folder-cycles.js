// Finds folders that import each other. The parts of a folder are each of its subfolders, whole,
// and its own files, taken together. Imports between those parts must run one way.

/**
 * @typedef {object} Import
 * @property {string} file
 * @property {string} target
 */

/**
 * @param {Import} anImport
 * @returns {{from: string, to: string}} The parts that it joins, in the deepest folder that holds
 *   both files: `a/b/` for a subfolder, and `a/*` for the folder's own files.
 */
function partsOf({ file, target }) {
  const [from, to] = [file.split('/').slice(0, -1), target.split('/').slice(0, -1)];
  let depth = 0;
  while (depth < from.length && from[depth] === to[depth]) depth++;
  /** @type {(folders: string[]) => string} */
  const part = (folders) =>
    `${folders.slice(0, depth + 1).join('/')}/${folders.length === depth ? '*' : ''}`;
  return { from: part(from), to: part(to) };
}

/**
 * @param {Map<string, string[]>} graph Has no cycle.
 * @param {string} from
 * @param {string} to
 * @returns {string[] | undefined}
 */
function routeOf(graph, from, to) {
  if (from === to) return [to];
  for (const next of graph.get(from) ?? []) {
    const rest = routeOf(graph, next, to);
    if (rest !== undefined) return [from, ...rest];
  }
  return undefined;
}

/**
 * Of the directions in a cycle, the one with the fewest imports is taken for the mistake.
 * @param {Import[]} imports
 * @returns {(Import & {rule: string})[]} The imports that close a cycle.
 */
export function findFolderCycles(imports) {
  /** @type {Map<string, {from: string, to: string, imports: Import[]}>} */
  const edges = new Map();
  for (const anImport of imports) {
    const { from, to } = partsOf(anImport);
    if (from === to) continue;
    const edge = edges.get(`${from} ${to}`) ?? { from, to, imports: [] };
    edge.imports.push(anImport);
    edges.set(`${from} ${to}`, edge);
  }

  /** @type {Map<string, string[]>} */
  const graph = new Map();
  const refused = [];
  for (const edge of [...edges.values()].sort((a, b) => b.imports.length - a.imports.length)) {
    const back = routeOf(graph, edge.to, edge.from);
    if (back === undefined) {
      graph.set(edge.from, [...(graph.get(edge.from) ?? []), edge.to]);
      continue;
    }
    const rule = `imports between folders run one way, and others run ${back.join(' > ')}`;
    refused.push(...edge.imports.map((anImport) => ({ ...anImport, rule })));
  }
  return refused;
}

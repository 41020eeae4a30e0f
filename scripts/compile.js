// An incremental C++ build that needs a compiler and nothing else: no make, Python or download.
import { spawnSync } from 'node:child_process';
import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import path from 'node:path';
import { runJobs } from './building/jobs.js';
import { unitsOf } from './building/units.js';
import { projectRoot, run } from './run.js';

/**
 * @typedef {object} Target
 * @property {string} output Path of the linked file, from the project's root.
 * @property {string[]} sources
 * @property {string[]} compileFlags
 * @property {string[]} linkFlags
 * @property {string[]} [laterObjects] Compiled apart. The target's own inline functions win.
 * @property {string} [compiler] In place of the one that builds the product.
 * @property {string[]} [commonHeaders] To precompile, beside the standard ones.
 */

/**
 * @typedef {object} Options
 * @property {string} [objectsDir]
 * @property {AbortSignal} [signal] Ends the compilers.
 * @property {boolean} [isQuiet]
 */

/** @typedef {(args: string[]) => Promise<void>} RunCompiler */

// Parsing these is about half of the work for each file, so it is done once.
const PRECOMPILED_HEADERS = `
  algorithm array atomic chrono condition_variable functional list map memory mutex optional
  shared_mutex span stdexcept string thread unordered_map unordered_set vector`;

const COMPILER_MEMORY_BYTES = 768 * 2 ** 20;
/** GCC takes an included source file for a header, and Clang does not know that warning. */
const UNIT_FLAGS = ['-Wno-subobject-linkage', '-Wno-unknown-warning-option'];

/** @returns {string} */
export function findCompiler() {
  const candidates = process.env.CXX ? [process.env.CXX] : ['c++', 'g++', 'clang++'];
  const compiler = candidates.find((name) => spawnSync(name, ['--version']).status === 0);
  if (compiler === undefined) {
    throw new Error(
      `no C++ compiler found (tried ${candidates.join(', ')}). ` +
        'Install one that supports C++20 (Debian: apt install g++), or name it in CXX.',
    );
  }
  return compiler;
}

/**
 * @param {string} file
 * @returns {number} NaN for a missing file, so that every comparison with it fails.
 */
function modifiedMs(file) {
  return fs.statSync(path.resolve(projectRoot, file), { throwIfNoEntry: false })?.mtimeMs ?? NaN;
}

/**
 * @param {string} output
 * @param {string[]} inputs
 * @returns {boolean}
 */
function isFresh(output, inputs) {
  const builtMs = modifiedMs(output);
  return inputs.every((input) => modifiedMs(input) <= builtMs);
}

/**
 * @param {string} object
 * @returns {string[]} The headers that the compiler read when it last made the object.
 */
function recordedInputs(object) {
  const rulePath = path.resolve(projectRoot, `${object}.d`);
  if (!fs.existsSync(rulePath)) return [];
  const rule = fs.readFileSync(rulePath, 'utf8').replaceAll('\\\n', ' ');
  const [, ...inputs] = rule.trim().split(/(?<!\\)\s+/);
  return inputs.map((input) => input.replaceAll('\\ ', ' '));
}

/**
 * Writes under another name first, so that an interrupted build leaves no half-made output.
 * @param {RunCompiler} runCompiler
 * @param {string[]} args
 * @param {string} output
 * @returns {Promise<void>}
 */
async function produce(runCompiler, args, output) {
  const finished = path.resolve(projectRoot, output);
  const partial = `${finished}.${randomUUID()}.partial`;
  fs.mkdirSync(path.dirname(finished), { recursive: true });
  await runCompiler([...args, '-o', partial]);
  fs.renameSync(partial, finished);
}

/**
 * @param {string} output
 * @returns {string[]} The flags that record what it is made from.
 */
function dependencyFlags(output) {
  return ['-MMD', '-MT', 'object', '-MF', `${output}.d`];
}

/**
 * @param {RunCompiler} runCompiler
 * @param {Omit<Target, 'linkFlags'>} target
 * @param {string} objectDir
 * @returns {Promise<string>} The header that stands for them all.
 */
async function precompileHeaders(runCompiler, { compileFlags, commonHeaders = [] }, objectDir) {
  const header = path.join(objectDir, 'standard.h');
  const output = `${header}.gch`;
  if (!isFresh(output, [header, ...recordedInputs(output)])) {
    const names = [...PRECOMPILED_HEADERS.trim().split(/\s+/), ...commonHeaders];
    fs.mkdirSync(path.resolve(projectRoot, objectDir), { recursive: true });
    fs.writeFileSync(
      path.resolve(projectRoot, header),
      names.map((name) => `#include <${name}>\n`).join(''),
    );
    const args = [...compileFlags, ...dependencyFlags(output), '-x', 'c++-header', header];
    await produce(runCompiler, args, output);
  }
  return header;
}

/** @returns {number} A container may see every core of its host, and have the memory for few. */
function compilersAtOnce() {
  const memoryBytes = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const fitting = Math.floor(memoryBytes / COMPILER_MEMORY_BYTES);
  return Math.max(1, Math.min(availableParallelism(), fitting));
}

/**
 * @param {string} compiler
 * @param {string[]} compileFlags
 * @param {string} [objectsDir]
 * @returns {string} Where the objects of this compiler with these flags are kept.
 */
export function objectDirFor(compiler, compileFlags, objectsDir = 'build/objects') {
  const version = spawnSync(compiler, ['--version'], { encoding: 'utf8' }).stdout;
  const recipe = [compiler, version, PRECOMPILED_HEADERS, ...compileFlags];
  const flavour = createHash('sha256').update(recipe.join(' '));
  return path.join(objectsDir, flavour.digest('hex').slice(0, 8));
}

/**
 * Compiles what changed, on every core.
 * @param {Omit<Target, 'linkFlags'>} target
 * @param {Options} [options]
 * @returns {Promise<string[]>} Its objects.
 */
export async function compileObjects(target, options = {}) {
  const { output, sources, compileFlags, commonHeaders = [] } = target;
  const { objectsDir, signal, isQuiet = false } = options;
  const compiler = target.compiler ?? findCompiler();
  /** @type {RunCompiler} */
  const runCompiler = (args) => run(compiler, args, { signal });
  const objectDir = objectDirFor(compiler, [...compileFlags, ...commonHeaders], objectsDir);
  const units = unitsOf(sources).map((files) => {
    const members = createHash('sha256').update(files.join(' ')).digest('hex').slice(0, 8);
    return { files, object: path.join(objectDir, `${files[0] ?? ''}.${members}.o`) };
  });
  const precompiled = recordedInputs(path.join(objectDir, 'standard.h.gch'));
  const stale = units.filter(
    ({ files, object }) => !isFresh(object, [...files, ...precompiled, ...recordedInputs(object)]),
  );

  const count = stale.flatMap(({ files }) => files).length;
  if (count > 0 && !isQuiet) console.error(`Compiling ${String(count)} C++ files for ${output}`);
  const header = await precompileHeaders(runCompiler, target, objectDir);
  await runJobs(stale, compilersAtOnce(), (unit) => {
    const [last = '', ...others] = unit.files.toReversed();
    const included = others.flatMap((file) => ['-include', file]);
    const args = [
      ...compileFlags,
      ...['-include', header],
      ...UNIT_FLAGS,
      ...included,
      ...dependencyFlags(unit.object),
      '-c',
      last,
    ];
    return produce(runCompiler, args, unit.object);
  });
  return units.map((unit) => unit.object);
}

/**
 * Compiles what changed, and links the target.
 * @param {Target} target
 * @param {Options} [options]
 * @returns {Promise<void>}
 */
export async function compile(target, options = {}) {
  const { output, linkFlags, laterObjects = [], compiler = findCompiler() } = target;
  const objects = [...(await compileObjects(target, options)), ...laterObjects];
  /** @type {RunCompiler} */
  const runCompiler = (args) => run(compiler, args, { signal: options.signal });
  if (!isFresh(output, objects)) await produce(runCompiler, [...objects, ...linkFlags], output);
}

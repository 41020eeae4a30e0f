import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot, run } from '../run.js';
import { pythonTool } from '../setup/python-tools.js';
import { runClangTidy } from './clang-tidy.js';
import { checkImportCycles } from './import-cycles.js';
import { checkLayout } from './layout.js';

/**
 * @typedef {object} Linter
 * @property {string} name
 * @property {RegExp} covers Matches the paths that it reads.
 * @property {(files: string[]) => Promise<void>} check Rejects when it finds a fault.
 * @property {(files: string[]) => Promise<void>} [format] Rewrites the files in place.
 */

/**
 * @param {string} name
 * @param {string[]} args
 * @returns {Promise<void>}
 */
function runNodeTool(name, args) {
  return run(process.execPath, [`node_modules/.bin/${name}`, ...args]);
}

/**
 * gofmt exits 0 whatever differences it finds.
 * @param {string[]} files
 * @returns {Promise<void>}
 */
function checkGoFormat(files) {
  const names = execFileSync('gofmt', ['-l', ...files], { cwd: projectRoot, encoding: 'utf8' });
  if (names === '') return Promise.resolve();
  return Promise.reject(new Error(`not formatted: ${names.trim()}`));
}

/**
 * @param {string} file
 * @returns {string} The directory of the Go module that it belongs to.
 */
function goModuleOf(file) {
  for (let directory = path.dirname(file); directory !== '.'; directory = path.dirname(directory)) {
    if (fs.existsSync(path.join(projectRoot, directory, 'go.mod'))) return directory;
  }
  throw new Error(`${file} is in no Go module`);
}

/**
 * @param {string[]} files
 * @returns {Promise<void>}
 */
async function vetGoModules(files) {
  for (const directory of new Set(files.map(goModuleOf))) {
    await run('go', ['vet', './...'], { cwd: path.join(projectRoot, directory) });
  }
}

/** @type {Linter[]} */
export const LINTERS = [
  {
    name: 'prettier',
    covers: /\.([cm]?[jt]s|json|ya?ml|md|html|css)$/,
    check: (files) => runNodeTool('prettier', ['--log-level=warn', '--check', ...files]),
    format: (files) => runNodeTool('prettier', ['--log-level=warn', '--write', ...files]),
  },
  {
    name: 'clang-format',
    covers: /\.(cc|h)$/,
    check: (files) => run(pythonTool('clang-format'), ['--dry-run', '--Werror', ...files]),
    format: (files) => run(pythonTool('clang-format'), ['-i', ...files]),
  },
  {
    name: 'ruff format',
    covers: /\.py$/,
    check: (files) => run(pythonTool('ruff'), ['format', '--check', ...files]),
    format: (files) => run(pythonTool('ruff'), ['format', '--quiet', ...files]),
  },
  {
    name: 'gofmt',
    covers: /\.go$/,
    check: checkGoFormat,
    format: (files) => run('gofmt', ['-w', ...files]),
  },
  { name: 'import cycles', covers: /\.([cm]?[jt]s|cc|h|py)$/, check: checkImportCycles },
  { name: 'layout of sidecar', covers: /^sidecar\//, check: () => checkLayout('sidecar') },
  { name: 'layout of native', covers: /^native\//, check: () => checkLayout('native') },
  {
    name: 'go vet',
    covers: /\.go$/,
    check: vetGoModules,
  },
  {
    name: 'ruff check',
    covers: /\.py$/,
    check: (files) => run(pythonTool('ruff'), ['check', ...files]),
  },
  {
    name: 'mypy',
    covers: /^functions\/.*\.py$/,
    check: (files) => run(pythonTool('mypy'), ['--strict', ...files]),
  },
  {
    name: 'tsc',
    covers: /^(?!functions\/|dashboard\/).*\.ts$/,
    // Incremental, so it takes over the build's verdicts on what has not changed since.
    check: () => runNodeTool('tsc', ['--noEmit']),
  },
  {
    name: 'tsc on the dashboard',
    covers: /^dashboard\/.*\.[jt]s$/,
    check: () => runNodeTool('tsc', ['--project', 'dashboard', '--noEmit']),
  },
  {
    name: 'tsc on the Node shim',
    covers: /^functions\/client\/.*\.ts$/,
    check: () => runNodeTool('tsc', ['--project', 'functions/client', '--noEmit']),
  },
  {
    name: 'tsc on scripts',
    covers: /^scripts\/.*\.js$/,
    check: () => runNodeTool('tsc', ['--project', 'scripts']),
  },
  {
    name: 'eslint',
    covers: /\.[cm]?[jt]s$/,
    check: (files) => runNodeTool('eslint', ['--max-warnings=0', ...files]),
  },
  { name: 'clang-tidy', covers: /\.cc$/, check: runClangTidy },
];

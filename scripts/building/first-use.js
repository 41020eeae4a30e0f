// Finds what an installed package lacks in the cache, and has it built there if need be.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../run.js';
import { findCached } from './cache-dir.js';
import { fingerprint } from './fingerprint.js';

const BUILDER = path.join(projectRoot, 'scripts', 'building', 'first-use-builder.js');

/** @typedef {keyof typeof PARTS} Part */

const PARTS = {
  'nearstore.node': 'the native core',
  'nearstore-lab.node': 'the simulators',
  'nearstore-load': 'the load generator',
  bundle: 'the JavaScript',
};

/** @type {Map<Part, string>} */
const found = new Map();

/** @returns {string[]} What tells apart machines that share a home directory, but not a libc. */
function platform() {
  const release = fs.existsSync('/etc/os-release')
    ? fs.readFileSync('/etc/os-release', 'utf8')
    : '';
  return [process.arch, ...release.split('\n').filter((line) => /^(VERSION_)?ID=/.test(line))];
}

/**
 * Native files depend on no version of Node and no path, so every install of the same sources
 * shares them. A bundle names the package's own files.
 * @param {Part} part
 * @returns {string}
 */
function cachedName(part) {
  if (part === 'bundle') {
    const inputs = ['package.json', 'sidecar', 'scripts/building'];
    return path.join(`javascript-${fingerprint(inputs, [projectRoot])}`, part);
  }
  const inputs = [
    'native',
    'scripts/building/jobs.js',
    'scripts/compile.js',
    'scripts/native-targets.js',
  ];
  return path.join(`native-${fingerprint(inputs, platform())}`, part);
}

/**
 * Blocks, as the `require` of an addon does.
 * @param {Part} part
 * @param {string} name
 * @returns {string}
 */
function build(part, name) {
  const args = [BUILDER, name, PARTS[part], String(process.pid)];
  const { status, signal, stdout, error } = spawnSync(process.execPath, args, {
    stdio: ['ignore', 'pipe', 'inherit'],
    encoding: 'utf8',
    // The caller's loaders and debugger are not for the build.
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  const built = findCached(name);
  if (built !== undefined) return built;
  const reason = error?.message ?? (stdout.trim() || `it ended with ${signal ?? String(status)}`);
  throw new Error(`cannot build ${PARTS[part]}: ${reason}`);
}

/**
 * @param {Part} part
 * @returns {string} Its path.
 */
export function buildOnFirstUse(part) {
  let location = found.get(part);
  if (location === undefined) {
    const name = cachedName(part);
    location = findCached(name) ?? build(part, name);
    found.set(part, location);
  }
  return location;
}

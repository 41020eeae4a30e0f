import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { projectRoot } from './run.js';

const require = createRequire(import.meta.url);

/**
 * @param {string[]} directories
 * @returns {string[]}
 */
export function sourcesIn(...directories) {
  return directories
    .filter((directory) => fs.existsSync(path.join(projectRoot, directory)))
    .flatMap((directory) =>
      fs
        .readdirSync(path.join(projectRoot, directory), { recursive: true, encoding: 'utf8' })
        .filter((name) => name.endsWith('.cc'))
        .map((name) => path.join(directory, name)),
    )
    .sort();
}

/** @returns {string[]} Everything but the binding, which alone knows Node. */
export function coreSources() {
  const parts = [
    'system',
    'media',
    'policy',
    'store',
    'migration',
    'scheduler',
    'engine',
    'resp',
    'replica',
    'backup',
    'simulation',
  ];
  return sourcesIn(...parts.map((part) => `native/${part}`));
}

/** @returns {string[]} */
export function compileFlags() {
  // Relative, so that a checkout that was moved keeps its objects.
  /** @param {string} name */
  const packageDir = (name) =>
    path.relative(projectRoot, path.dirname(require.resolve(`${name}/package.json`)));
  return [
    ...['-std=c++20', '-O2', '-g1', '-fPIC', '-fvisibility=hidden', '-pthread'],
    ...['-Wall', '-Wextra', '-Wno-missing-field-initializers', '-Inative'],
    ...['-DNAPI_VERSION=8', '-DNAPI_CPP_EXCEPTIONS', '-DNODE_ADDON_API_CPP_EXCEPTIONS_ALL'],
    ...['-isystem', packageDir('node-addon-api')],
    ...['-isystem', path.join(packageDir('node-api-headers'), 'include')],
  ];
}

/** @returns {import('./compile.js').Target} A peer in the benchmarks, which no package needs. */
export function floorTarget() {
  const sources = ['native/bench/floor.cc'];
  return { output: 'build/nearstore-floor', sources, compileFlags: compileFlags(), linkFlags: [] };
}

/** @returns {import('./compile.js').Target[]} */
export function productTargets() {
  return [
    {
      output: 'build/nearstore.node',
      sources: [...sourcesIn('native/binding'), ...coreSources()],
      compileFlags: compileFlags(),
      linkFlags: ['-shared', '-pthread', '-ldl'],
    },
    {
      output: 'build/nearstore-load',
      sources: sourcesIn('native/load'),
      compileFlags: compileFlags(),
      linkFlags: ['-pthread'],
    },
  ];
}

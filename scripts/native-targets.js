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

/** @returns {string[]} Everything but the binding, which alone knows Node, and the lab. */
export function coreSources() {
  return sourcesIn('native').filter((file) => !/^native\/(binding|lab)\//.test(file));
}

/** @returns {string[]} */
export function simulationSources() {
  return sourcesIn('native/lab/simulation');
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

/** @returns {import('./compile.js').Target[]} Peers in the benchmarks, which no package needs. */
export function floorTargets() {
  const append = [
    'native/lab/bench/append.cc',
    ...sourcesIn('native/shared/kafka/appending', 'native/shared/kafka/rdkafka', 'native/system'),
  ];
  return [
    { output: 'build/nearstore-floor', sources: ['native/lab/bench/floor.cc'] },
    { output: 'build/nearstore-append', sources: append },
  ].map((target) => ({ ...target, compileFlags: compileFlags(), linkFlags: ['-pthread', '-ldl'] }));
}

/** @returns {import('./compile.js').Target} All the C++ that `serve` needs. */
export function coreTarget() {
  return {
    output: 'build/nearstore.node',
    sources: [...sourcesIn('native/binding'), ...coreSources()],
    compileFlags: compileFlags(),
    linkFlags: ['-shared', '-pthread', '-ldl'],
  };
}

/** @returns {import('./compile.js').Target[]} The simulators' addon, and the load generator. */
export function labTargets() {
  return [
    {
      output: 'build/nearstore-lab.node',
      sources: [
        ...sourcesIn('native/lab/binding', 'native/policy'),
        ...simulationSources(),
        'native/binding/runtime/js_values.cc',
      ],
      compileFlags: compileFlags(),
      linkFlags: ['-shared', '-pthread'],
    },
    {
      output: 'build/nearstore-load',
      sources: sourcesIn('native/lab/load'),
      compileFlags: compileFlags(),
      linkFlags: ['-pthread'],
    },
  ];
}

/** @returns {import('./compile.js').Target[]} */
export function productTargets() {
  return [coreTarget(), ...labTargets()];
}

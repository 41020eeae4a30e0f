// Clang's instrumented builds of the core. One serves the tests and the fuzzers, and one finds races.
import { coreSources, simulationSources, sourcesIn } from '../native-targets.js';
import { CLANG } from '../setup/system-packages.js';

/** @typedef {import('../compile.js').Target} Target */

const UNCHECKED = 'scripts/sanitizers/unchecked.txt';
const COMMON_FLAGS = [
  ...['-std=c++20', '-gline-tables-only', '-pthread', '-Inative', '-Itest/native'],
  // A pool is one block of memory, so only the bounds of each view into it can be checked.
  '-D_GLIBCXX_ASSERTIONS',
  ...['-fpch-instantiate-templates', '-ffunction-sections'],
  // The product's own build shows the warnings.
  '-w',
];
const ADDRESS_FLAGS = [
  ...['-fsanitize=address,undefined,fuzzer-no-link', '-fno-sanitize-recover=all'],
  '-fno-sanitize-coverage=stack-depth,indirect-calls',
  ...[`-fsanitize-ignorelist=${UNCHECKED}`, `-fsanitize-coverage-ignorelist=${UNCHECKED}`],
];
const LINK_FLAGS = ['-fuse-ld=lld', '-Wl,--gc-sections', '-pthread', '-ldl'];
const GTEST_FLAGS = ['-lgtest_main', '-lgtest'];
/** Beside the stress test. The others do all their work on one thread. */
const THREADED_TESTS = [
  'scheduler/scheduler',
  'shared/replica/threads',
  'store/snapshot',
  'store/store',
  'power_loss/engine',
];

/** Each report ends the process, so that none can go unnoticed. */
export const SANITIZER_ENV = {
  ASAN_OPTIONS: 'handle_abort=1',
  UBSAN_OPTIONS: 'print_stacktrace=1',
  TSAN_OPTIONS: 'halt_on_error=1:second_deadlock_stack=1',
};

/**
 * @param {string} name
 * @param {string[]} sources
 * @param {string[]} compileFlags
 * @param {string[]} linkFlags
 * @returns {Target}
 */
function instrumented(name, sources, compileFlags, linkFlags) {
  return {
    output: `build/${name}`,
    compiler: CLANG,
    sources,
    commonHeaders: ['filesystem', 'random', 'gtest/gtest.h', 'engine/engine.h'],
    compileFlags: [...COMMON_FLAGS, ...compileFlags],
    linkFlags: [...LINK_FLAGS, ...linkFlags],
  };
}

/** @returns {Target} Every native test, under AddressSanitizer and UndefinedBehaviorSanitizer. */
export function addressTests() {
  const tests = [...sourcesIn('test/native'), 'test/sanitizers/address_test.cc'];
  return instrumented(
    'nearstore-tests-asan',
    [...tests, ...coreSources(), ...simulationSources()],
    ['-O0', ...ADDRESS_FLAGS],
    ['-fsanitize=address,undefined', ...GTEST_FLAGS],
  );
}

/** @returns {Target} The native tests that start threads, under ThreadSanitizer. */
export function threadTests() {
  const tests = [
    ...sourcesIn('test/native/stress'),
    ...THREADED_TESTS.map((name) => `test/native/${name}_test.cc`),
    'test/sanitizers/thread_test.cc',
  ];
  return instrumented(
    'nearstore-tests-tsan',
    [...tests, ...coreSources()],
    ['-O0', '-fsanitize=thread'],
    ['-fsanitize=thread', ...GTEST_FLAGS],
  );
}

/**
 * @param {string} name Of a folder in test/fuzz.
 * @param {'-O0' | '-O1'} optimization With -O0 it shares the objects of the tests.
 * @returns {Target}
 */
export function fuzzer(name, optimization) {
  return instrumented(
    `fuzz-${name}${optimization}`,
    [...sourcesIn(`test/fuzz/${name}`), ...coreSources()],
    [optimization, ...ADDRESS_FLAGS],
    ['-fsanitize=address,undefined,fuzzer'],
  );
}

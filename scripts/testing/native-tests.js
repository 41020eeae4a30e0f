import path from 'node:path';
import { compile, compileObjects } from '../compile.js';
import { compileFlags, coreSources, simulationSources, sourcesIn } from '../native-targets.js';
import { projectRoot } from '../run.js';
import { runSuite } from './suite.js';

const BINARY = 'build/nearstore-tests';
const TEST_DIR = 'test/native';
const SIMULATION_DIR = `${TEST_DIR}/power_loss/simulation/`;
/** Processes side by side, since the tests of a cluster mostly wait for leases. */
const SHARDS = 3;

/** @returns {string[]} */
export function nativeTestFlags() {
  return [...compileFlags(), `-I${TEST_DIR}`];
}

/** @returns {Promise<void>} */
export async function buildNativeTests() {
  // CPATH acts as -I does, but leaves the flags equal to the product's, whose objects are then
  // linked instead of being compiled a second time.
  process.env.CPATH = [TEST_DIR, process.env.CPATH].filter(Boolean).join(path.delimiter);
  // The stress test runs in both sanitized builds instead.
  const tests = sourcesIn(TEST_DIR).filter((file) => !file.startsWith(`${TEST_DIR}/stress/`));
  const isHot = (/** @type {string} */ file) => file.startsWith(SIMULATION_DIR);
  // Optimising GoogleTest's assertions takes far longer than it saves.
  const laterObjects = await compileObjects({
    output: BINARY,
    sources: tests.filter((file) => !isHot(file)),
    compileFlags: [...compileFlags(), '-O0'],
    commonHeaders: ['filesystem', 'random', 'gtest/gtest.h', 'engine/engine.h'],
  });
  await compile({
    output: BINARY,
    sources: [...tests.filter(isHot), ...coreSources(), ...simulationSources()],
    laterObjects,
    compileFlags: compileFlags(),
    linkFlags: ['-lgtest_main', '-lgtest', '-pthread', '-ldl'],
  });
}

/**
 * @param {{ binary?: string, filter?: string, env?: Record<string, string> }} [options]
 * @returns {Promise<import('./suite.js').Totals>}
 */
export async function runNativeTests({ binary = BINARY, filter = '*', env = {} } = {}) {
  const shards = Array.from({ length: SHARDS }, (_, index) => ({
    GTEST_TOTAL_SHARDS: String(SHARDS),
    GTEST_SHARD_INDEX: String(index),
  }));
  const totals = await Promise.all(
    shards.map((shard) => runShard(binary, filter, { ...env, ...shard })),
  );
  return totals.reduce((sum, each) => ({
    passed: sum.passed + each.passed,
    failed: sum.failed + each.failed,
  }));
}

/**
 * @param {string} binary
 * @param {string} filter
 * @param {Record<string, string>} env
 * @returns {Promise<import('./suite.js').Totals>}
 */
function runShard(binary, filter, env) {
  return runSuite({
    program: path.join(projectRoot, binary),
    env,
    args: ['--gtest_color=no', '--gtest_also_run_disabled_tests', `--gtest_filter=${filter}`],
    // The closing summary repeats the names, but without a duration.
    passLine: /\[ {7}OK \] .* \(\d+ ms\)$/,
    failLine: /\[ {2}(FAILED |SKIPPED) \] .* \(\d+ ms\)$/,
    endLine: /^\[={10}\] .* ran\./,
  });
}

import fs from 'node:fs';
import path from 'node:path';
import { compile } from '../compile.js';
import { projectRoot } from '../run.js';
import { runNativeTests } from '../testing/native-tests.js';
import { addressTests, fuzzer, SANITIZER_ENV, threadTests } from './builds.js';
import { fuzz, FUZZER_NAMES, FUZZERS } from './fuzzing.js';

/** @typedef {import('../testing/suite.js').Totals} Totals */

/** These repeat one path thousands of times, so only the plain build runs them. */
const SWEEPS = [
  'Damage.AFlippedBitCostsAStoppedStoreOneValueAtMost',
  'OfFormatOne/Upgrade.*',
  'AFlush/PowerLossWithout.*',
  'PowerLoss.ASeedReplaysItsRun',
  '*.AFailedSyncMovesNothingAndTheNextTierTakesOver/Small',
];
const SHORT_RUNS = { NEARSTORE_CRASH_POINTS: '100', NEARSTORE_TEST_ROUNDS: '1' };

/** @returns {Promise<void>} */
export async function buildSanitized() {
  const fuzzers = FUZZER_NAMES.map((name) => fuzzer(name, '-O0'));
  for (const target of [addressTests(), ...fuzzers, threadTests()]) await compile(target);
}

/**
 * @param {import('../compile.js').Target} target
 * @returns {Promise<Totals>}
 */
function runSanitized({ output }) {
  const env = { ...SANITIZER_ENV, ...SHORT_RUNS };
  return runNativeTests({ binary: output, filter: `-${SWEEPS.join(':')}`, env });
}

/**
 * From the seeds alone, so that a run does not depend on an earlier one.
 * @param {import('./fuzzing.js').FuzzerName} name
 * @returns {Promise<Totals>}
 */
function fuzzBriefly(name) {
  const corpusDir = path.join(projectRoot, 'build', 'corpus', name);
  fs.rmSync(corpusDir, { recursive: true, force: true });
  return fuzz(name, { optimization: '-O0', corpusDir, length: { runs: FUZZERS[name].runs } });
}

/**
 * For after `buildSanitized`.
 * @type {Record<string, () => Promise<Totals>>}
 */
export const SANITIZED_SUITES = {
  'native tests under ASan and UBSan': () => runSanitized(addressTests()),
  'native tests under TSan': () => runSanitized(threadTests()),
  ...Object.fromEntries(FUZZER_NAMES.map((name) => [`fuzzing: ${name}`, () => fuzzBriefly(name)])),
};

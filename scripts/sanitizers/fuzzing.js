import fs from 'node:fs';
import path from 'node:path';
import { compile } from '../compile.js';
import { projectRoot } from '../run.js';
import { runSuite } from '../testing/suite.js';
import { fuzzer, SANITIZER_ENV } from './builds.js';
import { SEEDS } from './seeds.js';

/** For each folder of test/fuzz: the longest input, and how many inputs `npm test` tries. */
export const FUZZERS = {
  parser: { maxBytes: 512, runs: 5000 },
  frames: { maxBytes: 512, runs: 5000 },
  effects: { maxBytes: 256, runs: 300 },
  commands: { maxBytes: 1024, runs: 1000 },
  recovery: { maxBytes: 96, runs: 200 },
};

/** @typedef {keyof typeof FUZZERS} FuzzerName */

export const FUZZER_NAMES = /** @type {FuzzerName[]} */ (Object.keys(FUZZERS));

const LIMITS = ['-timeout=60', '-malloc_limit_mb=64', '-rss_limit_mb=2048'];
/** Or inputs would grow so slowly that a slow fuzzer never got past the length of its seeds. */
const ANY_LENGTH_AT_ONCE = '-len_control=0';
/** A check for leaks after each input would mistake the engine's threads' memory for one. */
const LEAKS_ONLY_AT_EXIT = '-detect_leaks=0';

/**
 * Builds and runs a fuzzer, which counts as one test. An input that fails is kept in build/.
 * @param {FuzzerName} name
 * @param {object} options
 * @param {'-O0' | '-O1'} options.optimization
 * @param {string} options.corpusDir It gets the seeds, and the inputs that reach new code.
 * @param {{ runs: number } | { seconds: number }} options.length
 * @returns {Promise<import('../testing/suite.js').Totals>}
 */
export async function fuzz(name, { optimization, corpusDir, length }) {
  const target = fuzzer(name, optimization);
  await compile(target);
  fs.mkdirSync(corpusDir, { recursive: true });
  for (const [index, seed] of SEEDS[name].entries()) {
    fs.writeFileSync(path.join(corpusDir, `seed-${index}`), seed);
  }
  const flags =
    'runs' in length ? ['-seed=1', `-runs=${length.runs}`] : [`-max_total_time=${length.seconds}`];
  const totals = await runSuite({
    program: path.join(projectRoot, target.output),
    args: [
      ...[corpusDir, `-max_len=${FUZZERS[name].maxBytes}`, `-artifact_prefix=build/${name}-`],
      ...[...LIMITS, ANY_LENGTH_AT_ONCE, LEAKS_ONLY_AT_EXIT, ...flags],
      ...['-verbosity=0', '-print_funcs=0', '-print_final_stats=1'],
    ],
    env: SANITIZER_ENV,
    reportsOnStderr: true,
    plannedMs: 'seconds' in length ? 1000 * length.seconds : 0,
    passLine: /^stat::number_of_executed_units/,
    failLine: /^SUMMARY: /,
    endLine: /^stat::peak_rss_mb/,
  });
  // It prints its statistics after a failure too.
  return totals.failed > 0 ? { passed: 0, failed: 1 } : totals;
}

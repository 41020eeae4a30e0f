import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { projectRoot } from '../run.js';
import { FailureExcerpts } from './failure-excerpts.js';

const HANG_LIMIT_MS = 30 * 60_000;

/** @typedef {{ passed: number, failed: number }} Totals */

/**
 * @typedef {object} Suite
 * @property {string} program
 * @property {string[]} args
 * @property {RegExp} passLine Printed once for each test that passed.
 * @property {RegExp} failLine Printed once for each test that failed or was skipped.
 * @property {RegExp} endLine Printed only when the runner has reached its end.
 * @property {Record<string, string>} [env] Beside this process's own.
 * @property {boolean} [reportsOnStderr]
 * @property {number} [plannedMs] How long it is meant to run, which is not yet a hang.
 */

/**
 * Runs a test runner, passing its output on and counting its verdicts. A runner that crashes,
 * hangs, ends early or finds no test has at least one failure, whatever it printed.
 * @param {Suite} suite
 * @returns {Promise<Totals>}
 */
export function runSuite(suite) {
  const { program, args, passLine, failLine, endLine, reportsOnStderr, plannedMs = 0 } = suite;
  const totals = { passed: 0, failed: 0 };
  const excerpts = new FailureExcerpts();
  let reachedEnd = false;
  const child = spawn(program, args, {
    cwd: projectRoot,
    env: { ...process.env, ...suite.env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const [report, rest] = reportsOnStderr
    ? [child.stderr, child.stdout]
    : [child.stdout, child.stderr];
  rest.on('data', (/** @type {Buffer} */ bytes) => process.stderr.write(bytes));
  const watchdog = setTimeout(() => child.kill('SIGKILL'), plannedMs + HANG_LIMIT_MS);

  createInterface({ input: report }).on('line', (line) => {
    console.log(line);
    if (failLine.test(line)) {
      totals.failed += 1;
      excerpts.noteFailure(line);
    } else if (passLine.test(line)) {
      totals.passed += 1;
      excerpts.notePass();
    } else {
      reachedEnd ||= endLine.test(line);
      excerpts.note(line);
    }
  });
  child.on('error', (error) => {
    console.log(`cannot run ${program}: ${error.message}`);
  });

  return new Promise((resolve) => {
    child.on('close', (code, signal) => {
      clearTimeout(watchdog);
      if (signal !== null) console.log(`${program} ended with ${signal}`);
      const isClean = code === 0 && reachedEnd && totals.passed > 0;
      if (!isClean && totals.failed === 0) {
        totals.failed = 1;
        excerpts.noteFailure(`${program} ended with ${String(signal ?? code)}`);
      }
      resolve(totals);
    });
  });
}

import { runSuite } from './suite.js';

/** @returns {Promise<import('./suite.js').Totals>} */
export function runAvaTests() {
  return runSuite({
    program: process.execPath,
    args: ['node_modules/.bin/ava', '--tap', '--no-color'],
    passLine: /^ok \d+ /,
    failLine: /^not ok \d+ |^ok \d+ .* # (SKIP|TODO)$/,
    endLine: /^1\.\.\d+$/,
  });
}

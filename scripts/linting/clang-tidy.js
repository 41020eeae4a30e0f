import { availableParallelism } from 'node:os';
import { run } from '../run.js';
import { pythonTool } from '../setup/python-tools.js';
import { nativeTestFlags } from '../testing/native-tests.js';

/**
 * Checks the files on every core, and reports all that fail instead of the first.
 * @param {string[]} files
 * @returns {Promise<void>}
 */
export async function runClangTidy(files) {
  const flags = nativeTestFlags();
  const waiting = [...files];
  /** @type {string[]} */
  const rejected = [];

  const checkRemaining = async () => {
    for (let file = waiting.shift(); file !== undefined; file = waiting.shift()) {
      try {
        await run(pythonTool('clang-tidy'), ['--quiet', file, '--', ...flags]);
      } catch {
        rejected.push(file);
      }
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, checkRemaining));
  if (rejected.length > 0) throw new Error(`clang-tidy rejected ${rejected.join(', ')}`);
}

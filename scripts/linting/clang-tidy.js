import { availableParallelism } from 'node:os';
import { run } from '../run.js';
import { pythonTool } from '../setup/python-tools.js';
import { nativeTestFlags } from '../testing/native-tests.js';

/** Most of the time goes on headers, which neighbours share. */
const FILES_PER_BATCH = 7;

/**
 * Checks the files as one translation unit. The verdict is all that is shown.
 * @param {string[]} batch
 * @returns {Promise<boolean>}
 */
function passTogether([first = '', ...others]) {
  const included = others.flatMap((file) => ['-include', file]);
  const args = [
    '--checks=-bugprone-suspicious-include',
    first,
    '--',
    ...nativeTestFlags(),
    ...included,
  ];
  return run(pythonTool('clang-tidy'), args, { stdio: 'ignore' }).then(
    () => true,
    () => false,
  );
}

/**
 * Checks the files on every core, and reports all that fail instead of the first.
 * @param {string[]} files
 * @returns {Promise<void>}
 */
export async function runClangTidy(files) {
  const waiting = files.toSorted();
  /** @type {string[]} */
  const rejected = [];

  const checkRemaining = async () => {
    while (waiting.length > 0) {
      const batch = waiting.splice(0, FILES_PER_BATCH);
      if (await passTogether(batch)) continue;
      // Perhaps only because two of them use the same private name.
      for (const file of batch) {
        const args = ['--quiet', file, '--', ...nativeTestFlags()];
        await run(pythonTool('clang-tidy'), args).catch(() => rejected.push(file));
      }
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, checkRemaining));
  if (rejected.length > 0) throw new Error(`clang-tidy rejected ${rejected.join(', ')}`);
}

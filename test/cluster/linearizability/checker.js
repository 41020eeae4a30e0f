import { installGoProgram } from '../../../scripts/setup/go-program.js';
import { runProgram } from '../../harness/program.js';

/** Shared, or each test that starts before the first build has ended would run its own. */
let installing;

/**
 * Porcupine's report on a history: `{ verdict, operations, illegalKeys, undecidedKeys }`. The
 * verdict is `Ok`, `Illegal`, or `Unknown` when the search ran out of time.
 */
export async function checkHistory(operations, flags = []) {
  installing ??= installGoProgram('porcupine');
  const input = JSON.stringify(operations);
  const { code, stdout, output } = await runProgram(await installing, flags, { input });
  if (code !== 0) throw new Error(`the checker failed: ${output}`);
  return JSON.parse(stdout);
}

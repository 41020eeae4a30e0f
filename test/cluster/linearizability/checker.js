import { installGoProgram } from '../../../scripts/setup/go-program.js';
import { runProgram } from '../../harness/program.js';

/** The checker limits each key's search by itself, and a history has hundreds of keys. */
const RUN_LIMIT_MS = 900_000;

/** Shared, or each test that starts before the first build has ended would run its own. */
let installing;

/**
 * Porcupine's report on a history: `{ verdict, operations, illegalKeys, undecidedKeys }`. The
 * verdict is `Ok`, `Illegal`, or `Unknown` when the search ran out of time.
 */
export async function checkHistory(operations, flags = []) {
  installing ??= installGoProgram('porcupine');
  const input = JSON.stringify(operations);
  const { code, stdout, output } = await runProgram(await installing, flags, {
    input,
    timeoutMs: RUN_LIMIT_MS,
  });
  if (code !== 0) throw new Error(`the checker failed: ${output}`);
  return JSON.parse(stdout);
}

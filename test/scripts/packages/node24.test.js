import test from 'ava';
import { installNode24 } from '../../../scripts/setup/node24.js';
import { cliPath, runProgram } from '../../harness/program.js';
import {
  assertControllerDecides,
  assertServesBothSockets,
  launchServe,
  WITH_SLA,
} from './serving.js';

test('on Node 24 it serves both sockets and runs its controller, without a warning', async (t) => {
  const node = await installNode24();
  t.regex((await runProgram(node, ['--version'])).stdout, /^v24\./);

  const sidecar = launchServe(t, [node, cliPath], {}, WITH_SLA);
  await assertServesBothSockets(t, sidecar);
  await assertControllerDecides(t, sidecar);
  t.deepEqual(await sidecar.program.end('SIGTERM'), { code: 0, signal: null });
  const lines = sidecar.program.stderr.trimEnd().split('\n');
  for (const line of lines) t.notThrows(() => JSON.parse(line), line);
});

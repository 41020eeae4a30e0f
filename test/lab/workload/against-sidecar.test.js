import path from 'node:path';
import test from 'ava';
import { projectRoot, runCli, runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';
import { contendedTrace, traceFile } from './trace-file.js';

const ROOMY = { media: 'emulated-pmem', poolSize: '256MiB' };

test.serial('replay checks small, streamed and classed values on a sidecar', async (t) => {
  const sidecar = await startSidecar(t, ROOMY);
  const [header, ...rows] = contendedTrace(1000);
  const file = traceFile(t, [
    `${header},class`,
    ...rows,
    '1,put,streamed,40MiB,batch',
    '2,get,streamed,40MiB,interactive',
  ]);
  const result = await runCli(['replay', file, '--socket-dir', sidecar.socketDir, '--json']);
  t.is(result.code, 0, result.stderr);
  t.like(JSON.parse(result.stdout), { requests: 1002, errors: 0, mismatches: 0 });
  t.is(await (await connectResp(t, sidecar)).call('DBSIZE'), 0);
});

test.serial('bench runs every workload on a sidecar', async (t) => {
  const { socketDir } = await startSidecar(t, ROOMY);
  const brief = ['--seconds', '0.2', '--keys', '1000', '--json'];
  const result = await runCli(['bench', '--socket-dir', socketDir, ...brief]);
  t.is(result.code, 0, result.stderr);
  t.deepEqual(
    JSON.parse(result.stdout).results.map(({ errors, misses }) => errors + misses),
    Array(7).fill(0),
  );
});

test.serial('the comparison gives a figure for both servers', async (t) => {
  const result = await runProgram(process.execPath, [
    path.join(projectRoot, 'dist', 'bench', 'main.js'),
    ...['get', '--medium', 'disk', '--disk-dir', scratchDir(t)],
    ...['--pairs', '2', '--seconds', '0.2', '--json'],
  ]);
  t.is(result.code, 0, result.output);
  const [{ ours, peer }] = JSON.parse(result.stdout).media[0].comparisons;
  t.deepEqual(
    [...ours.samples, ...peer.samples].map((throughput) => throughput > 0),
    Array(4).fill(true),
  );
});

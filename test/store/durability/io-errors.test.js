// A real sidecar on a real disk, whose system calls are made to fail.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { keysOf } from '../../formats/stored-keys.js';
import { digest, KiB, noise } from '../../harness/bytes.js';
import { assertProblem, HttpClient } from '../../harness/clients/http-client.js';
import { metricsWhen } from '../../harness/metrics.js';
import { eventually } from '../../harness/poll.js';
import { runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';
import { checkStore } from '../../harness/store-check.js';
import { diskDir, tiersIn } from '../tiers/tiered-sidecar.js';

const LARGE = noise('large', 200 * KiB);

/** `fail(true)` makes those calls fail. */
async function startFallible(t, calls, { tiers, ...options } = {}) {
  const directory = diskDir(t);
  const [library, gate, dataDir] = ['io.so', 'gate', 'data'].map((name) =>
    path.join(directory, name),
  );
  const source = path.join(import.meta.dirname, 'failing_io.cc');
  t.is((await runProgram('c++', ['-shared', '-fPIC', source, '-o', library])).output, '');
  const env = { LD_PRELOAD: library, FAIL_GATE: gate, FAILING_CALLS: calls };
  const sidecar = await startSidecar(t, {
    dataDir,
    poolSize: '16MiB',
    env,
    ...(tiers && tiersIn(directory, tiers)),
    ...options,
  });
  const client = await connectResp(t, sidecar);
  t.is(await client.call('SET', 'before', 'kept'), 'OK');
  const fail = (isFailing) => (isFailing ? fs.writeFileSync(gate, '') : fs.rmSync(gate));
  return { sidecar, client, fail };
}

const failureOf = (sidecar, tier) =>
  metricsWhen(sidecar, 'the failure shows', (all) => all[`medium_failed{tier="${tier}"}`] === 1);

async function assertRefusesWritesUntilRestart(t, sidecar, cause) {
  await failureOf(sidecar, 0);
  const client = await connectResp(t, sidecar);
  t.regex((await client.call('SET', 'later', 'v')).error, cause);
  assertProblem(t, await new HttpClient(sidecar).put('later', 'v'), 500);
  t.is(await client.call('GET', 'before'), 'kept');
  // It cannot make its writes durable, and says so.
  t.is((await sidecar.stop()).code, 1);
  t.like(await checkStore(sidecar), { sound: true });

  await sidecar.start();
  t.deepEqual(
    await (
      await connectResp(t, sidecar)
    ).pipeline([
      ['GET', 'before'],
      ['GET', 'later'],
      ['SET', 'later', 'v'],
    ]),
    ['kept', null, 'OK'],
  );
}

test('a write whose sync fails is not acknowledged or shown, nor is any after it', async (t) => {
  const { sidecar, client, fail } = await startFallible(t, 'msync');
  const reader = await connectResp(t, sidecar);
  fail(true);
  const [overResp, overHttp] = await Promise.all([
    client.call('SET', 'lost', 'v'),
    new HttpClient(sidecar).put('also-lost', 'v'),
  ]);
  t.regex(overResp.error, /^IOERR cannot sync/);
  assertProblem(t, overHttp, 500);
  // A later sync would succeed, without the pages that the failed one has dropped.
  fail(false);
  t.not(await reader.call('GET', 'lost'), 'v');
  await assertRefusesWritesUntilRestart(t, sidecar, /^IOERR cannot sync/);
});

test('with process durability, a sync that fails in the background stops writes too', async (t) => {
  const { sidecar, client, fail } = await startFallible(t, 'msync', { durability: 'process' });
  fail(true);
  await client.call('SET', 'unsynced', 'v');
  await failureOf(sidecar, 0);
  fail(false);
  await assertRefusesWritesUntilRestart(t, sidecar, /^IOERR cannot sync/);
});

test('a large value that finds the disk full is refused, and the old one stays', async (t) => {
  const { sidecar, client, fail } = await startFallible(t, 'pwrite');
  fail(true);
  t.regex((await client.call('SET', 'before', LARGE)).error, /^IOERR .*No space left/);
  fail(false);
  await assertRefusesWritesUntilRestart(t, sidecar, /^IOERR .*No space left/);
});

for (const call of ['fdatasync', 'pwrite']) {
  test(`a tier whose ${call} fails takes no value away from the pool`, async (t) => {
    const options = { tiers: { far: '64MiB' }, media: 'emulated-pmem' };
    const { sidecar, client, fail } = await startFallible(t, call, options);
    fail(true);
    let count = 0;
    let reply;
    while ((reply = await client.call('SET', `key:${count}`, LARGE)) === 'OK') count += 1;
    t.regex(reply.error, /^OOM /);
    await failureOf(sidecar, 1);
    t.is((await sidecar.stats()).tiers[1].values, 0);

    await sidecar.kill();
    fail(false);
    await sidecar.start();
    const reader = await connectResp(t, sidecar);
    t.true(count > 20);
    while (count-- > 0) t.is(digest(await reader.call('GET', `key:${count}`)), digest(LARGE));
  });
}

test('a writer that a slow disk holds below its throughput target misses it', async (t) => {
  const config = path.join(diskDir(t), 'config.yaml');
  fs.writeFileSync(config, 'defaultTenant: { sla: { throughput: 500MB/s } }');
  const { sidecar, client, fail } = await startFallible(t, 'slowly', { config, control: 'off' });
  fail(true);
  await eventually('a step has missed the target', async () => {
    for (let count = 0; count < 5; count++) await client.call('SET', 'key', 'value');
    return (await sidecar.stats()).tenants.default.sla.throughput.isMet === false;
  });
  const [{ lanes }] = (await sidecar.stats()).control.telemetry.tenants;
  t.true(lanes.interactive.heldClients > lanes.interactive.busyThreads);
});

for (const media of ['file', 'emulated-pmem']) {
  test(`${media}: a pool that is replaced while in use takes no write, and can be exported`, async (t) => {
    const sidecar = await startSidecar(t, { dataDir: diskDir(t), poolSize: '16MiB', media });
    const client = await connectResp(t, sidecar);
    t.is(await client.call('SET', 'before', 'kept'), 'OK');
    fs.copyFileSync(sidecar.poolFile, `${sidecar.poolFile}.copy`);
    fs.renameSync(`${sidecar.poolFile}.copy`, sidecar.poolFile);
    await failureOf(sidecar, 0);
    const { error } = await client.call('SET', 'later', 'v');
    t.regex(error, /^IOERR .*pool has been removed or replaced.*nearstore export/);
    t.deepEqual(await keysOf(sidecar), [['default', 'node', 'before', 'kept', 0n]]);
  });
}

import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { TIERING_POLICY_NAMES } from '../../../dist/sidecar/engine/tiering/policy-names.js';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { assertSound } from '../../harness/store-check.js';
import { Dataset, startTiered, tiersWhen } from './tiered-sidecar.js';

async function cachedBytes(file) {
  const { stdout } = await runProgram('fincore', ['--bytes', '--noheadings', '--output=RES', file]);
  return Number.parseInt(stdout);
}

test.serial('ten times the pool reads back, before and after a kill', async (t) => {
  const dataDir = fs.mkdtempSync('/dev/shm/ns-');
  t.teardown(() => fs.rmSync(dataDir, { recursive: true, force: true }));
  const sizes = { near: '32MiB', far: '256MiB' };
  const sidecar = await startTiered(t, sizes, { dataDir, media: 'emulated-pmem' });
  const data = new Dataset(2040);
  await data.write(t, sidecar);
  await data.verify(t, sidecar);

  const [pool, near, far] = (await sidecar.stats()).tiers;
  t.true(pool.usedBytes + near.usedBytes + far.usedBytes > 160 * MiB);
  t.true(near.values > 0 && near.movesOut > 0 && far.hits > 0 && far.writeAmplification > 0.5);
  t.is(pool.hits + near.hits + far.hits, data.keys.length);

  await sidecar.kill();
  t.true((await cachedBytes(path.join(far.directory, 'tier'))) < 20 * MiB);
  await assertSound(t, sidecar);
  await sidecar.start();
  await data.verify(t, sidecar);
});

for (const tieringPolicy of TIERING_POLICY_NAMES) {
  test.serial(`${tieringPolicy} keeps every value of three times the pool`, async (t) => {
    const sidecar = await startTiered(t, { near: '8MiB', far: '32MiB' }, { tieringPolicy });
    const data = new Dataset(270);
    await data.write(t, sidecar);
    await data.verify(t, sidecar);
    t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
  });
}

test.serial('values that are read again and again come back to the pool', async (t) => {
  const sidecar = await startTiered(t, { far: '64MiB' }, { durability: 'process' });
  const data = new Dataset(600, [30 * KiB]);
  await data.write(t, sidecar);
  const client = await connectResp(t, sidecar);
  const hot = data.keys.filter((_, index) => index % 20 === 0);
  let slowHits = -1;
  const tiers = await tiersWhen(sidecar, 'no read goes to the slow tier', ([, far]) => {
    const isSettled = far.hits === slowHits && far.movesOut > 0;
    slowHits = far.hits;
    for (const key of hot) void client.call('GET', key).catch(() => undefined);
    return isSettled;
  });
  t.true(tiers[0].movesIn >= 10);
});

test.serial('uploads that together exceed the pool take turns', async (t) => {
  const sidecar = await startTiered(t, { far: '128MiB' });
  const upload = async (_, index) => {
    const client = await PROTOCOLS[index % 2 === 0 ? 'resp' : 'http'](t, sidecar);
    const value = noise(index, 3 * MiB);
    await client.put(`big:${index}`, value);
    t.is(digest(await client.get(`big:${index}`)), digest(value));
  };
  await Promise.all(Array.from({ length: 10 }, upload));

  const client = await PROTOCOLS.resp(t, sidecar);
  const message = /^OOM the pool is too small, and a value must fit there/;
  await t.throwsAsync(client.put('huge', 'x'.repeat(9 * MiB)), { message });
});

test.serial('with every tier full, writes are refused, and deletes make room', async (t) => {
  const sidecar = await startTiered(t, { far: '4MiB' }, { durability: 'process' });
  const client = await connectResp(t, sidecar);
  const value = noise('full', 50 * KiB);
  let count = 0;
  let reply;
  while ((reply = await client.call('SET', count, value)) === 'OK') count += 1;
  t.regex(reply.error, /^OOM the pool is full, and nothing more can move to its tiers/);
  t.true(count * value.length > 10 * MiB);
  for (let key = 0; key < count; key += 1) t.true((await client.call('GET', key)) === value);

  await client.call('FLUSHDB');
  await tiersWhen(sidecar, 'the tier is empty', ([, far]) => far.usedBytes === 0);
  await new Dataset(100).write(t, sidecar);
});

test.serial('a quota counts the values on every tier', async (t) => {
  const sidecar = await startTiered(t, { far: '64MiB' });
  const config = path.join(sidecar.directory, 'config.yaml');
  fs.writeFileSync(config, 'defaultTenant: { quota: 20MiB }');
  await new Dataset(240).write(t, sidecar);
  const { usedBytes } = (await sidecar.stats()).tenants.default;
  await sidecar.restart({ config });
  t.true(Math.abs((await sidecar.stats()).tenants.default.usedBytes - usedBytes) < MiB / 2);
  const client = await connectResp(t, sidecar);
  t.regex((await client.call('SET', 'more', 'x'.repeat(2 * MiB))).error, /at its quota of bytes/);
});

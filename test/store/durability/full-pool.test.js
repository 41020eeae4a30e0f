import fs from 'node:fs';
import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { assertProblem, HttpClient } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';
import { assertSound } from '../../harness/store-check.js';

const POOL_BYTES = 16 * MiB;
const PIPELINE_BYTES = 200 * KiB;

/** Writes new keys until the pool refuses one, and returns those that it took. */
async function fill(t, client, stem, valueBytes) {
  const depth = Math.ceil(PIPELINE_BYTES / valueBytes);
  const stored = [];
  while (stored.length * valueBytes <= POOL_BYTES) {
    const keys = Array.from({ length: depth }, (_, i) => `${stem}:${stored.length + i}`);
    const replies = await client.pipeline(keys.map((key) => ['SET', key, noise(key, valueBytes)]));
    stored.push(...keys.filter((_, i) => replies[i] === 'OK'));
    const refusal = replies.find((reply) => reply !== 'OK');
    if (refusal === undefined) continue;
    t.regex(refusal.error, /^OOM .*pool/i);
    return stored;
  }
  throw new Error('the pool took more than its size');
}

async function assertIntact(t, client, keys, valueBytes) {
  const values = await client.pipeline(keys.map((key) => ['GET', key]));
  const lost = keys.filter((key, i) => values[i] !== noise(key, valueBytes));
  t.deepEqual(lost, []);
}

for (const [media, valueBytes] of [
  ['emulated-pmem', 500],
  ['file', 20 * KiB],
  ['file', 300 * KiB],
]) {
  test.serial(`a pool full of ${valueBytes} B values reads, deletes and recovers`, async (t) => {
    const sidecar = await startSidecar(t, { media, poolSize: '16MiB' });
    let client = await connectResp(t, sidecar);
    const keys = await fill(t, client, 'first', valueBytes);
    t.true(keys.length * valueBytes > 5 * MiB, `only ${keys.length} values fit`);

    const http = new HttpClient(sidecar);
    assertProblem(t, await http.put('refused', noise('refused', 2 * MiB)), 507);
    t.is(digest((await http.get(keys[0])).body), digest(noise(keys[0], valueBytes)));

    await sidecar.kill();
    await sidecar.start();
    client = await connectResp(t, sidecar);
    t.is(await client.call('DBSIZE'), keys.length);
    await assertIntact(t, client, keys, valueBytes);

    // Every second key goes, so no segment empties and the space comes back only through GC.
    const [kept, doomed] = [0, 1].map((parity) => keys.filter((_, i) => i % 2 === parity));
    t.is((await http.delete(doomed[0])).status, 204);
    const deletions = await client.pipeline(doomed.slice(1).map((key) => ['DEL', key]));
    t.deepEqual(new Set(deletions), new Set([1]));

    const refilled = await fill(t, client, 'again', valueBytes);
    t.true(refilled.length > doomed.length * 0.7, `${refilled.length} of ${doomed.length} fit`);
    await assertIntact(t, client, [...kept, ...refilled], valueBytes);
    await sidecar.stop();
    await assertSound(t, sidecar);
  });
}

test.serial('a group that does not fit changes nothing', async (t) => {
  const client = await connectResp(t, await startSidecar(t, { poolSize: '16MiB' }));
  const keys = await fill(t, client, 'filler', 50 * KiB);
  await client.call('DEL', ...keys.slice(0, 10));
  const entries = Array.from({ length: 60 }, (_, i) => [`group:${i}`, noise(i, 50 * KiB)]);

  t.regex((await client.call('MSET', ...entries.flat())).error, /^OOM /);
  const writes = entries.map((entry) => ['SET', ...entry]);
  const replies = await client.pipeline([['MULTI'], ['DEL', keys.at(-1)], ...writes, ['EXEC']]);
  t.regex(JSON.stringify(replies), /"OOM /);
  t.deepEqual(await client.call('KEYS', 'group:*'), []);
  t.is(await client.call('EXISTS', keys.at(-1)), 1);
});

test.serial('FLUSHDB and expiry each empty a full pool', async (t) => {
  const client = await connectResp(t, await startSidecar(t, { poolSize: '16MiB' }));
  const first = await fill(t, client, 'first', 50 * KiB);
  t.is(await client.call('FLUSHDB'), 'OK');
  const second = await fill(t, client, 'second', 50 * KiB);
  t.true(second.length > first.length * 0.9);

  // Setting a deadline is a write, and needs a little room.
  await client.call('DEL', ...second.splice(0, 10));
  const replies = await client.pipeline(second.map((key) => ['PEXPIRE', key, 1]));
  t.deepEqual(new Set(replies), new Set([1]));
  const isEmptied = async () => (await client.info('used_memory')) < MiB;
  await eventually('expired keys that nobody reads give up their space', isEmptied);
  t.true((await fill(t, client, 'third', 50 * KiB)).length > first.length * 0.9);
});

test.serial('a larger --pool-size grows a full pool, and keeps its keys', async (t) => {
  const sidecar = await startSidecar(t, { poolSize: '16MiB' });
  let client = await connectResp(t, sidecar);
  const keys = await fill(t, client, 'filler', 50 * KiB);
  const capacityBytes = await client.info('maxmemory');

  await sidecar.restart({ poolSize: '48MiB' });
  client = await connectResp(t, sidecar);
  t.true((await client.info('maxmemory')) > capacityBytes + 16 * MiB);
  t.is(await client.call('SET', 'roomy', noise('roomy', 12 * MiB)), 'OK');
  const { size, blocks } = fs.statSync(sidecar.poolFile);
  t.is(size, 48 * MiB);
  t.true(blocks * 512 >= size, 'a hole in the pool could fault when the disk fills');

  await sidecar.kill();
  await sidecar.start();
  client = await connectResp(t, sidecar);
  await assertIntact(t, client, keys, 50 * KiB);
  await assertIntact(t, client, ['roomy'], 12 * MiB);
});

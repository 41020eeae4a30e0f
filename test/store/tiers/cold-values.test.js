// Each command gives the same on a value that has moved to a slower tier.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { digest, KiB, noise } from '../../harness/bytes.js';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';
import { checkStore } from '../../harness/store-check.js';
import { Dataset, diskDir, startTiered, tiersWhen } from './tiered-sidecar.js';

const SIZES = [300, 64 * KiB, 64 * KiB + 1, 150 * KiB];

const SCRIPTS = {
  get: (key) => [
    ['GET', key],
    ['STRLEN', key],
    ['TYPE', key],
    ['INCR', key],
  ],
  range: (key) => [
    ['GETRANGE', key, 7, 20],
    ['GETRANGE', key, -66_000, -2],
    ['GETRANGE', key, 9, 9],
  ],
  append: (key) => [
    ['APPEND', key, 'more'],
    ['GET', key],
  ],
  expire: (key) => [
    ['EXPIRE', key, 90_000],
    ['PERSIST', key],
    ['GETEX', key, 'EX', 90_000],
    ['GET', key],
  ],
  swap: (key) => [
    ['GETSET', key, 'new'],
    ['GET', key],
  ],
  take: (key) => [
    ['GETDEL', key],
    ['EXISTS', key],
  ],
  compare: (key, value) => [
    ['SET', key, 'new', 'IFEQ', `!${value.slice(1)}`],
    ['SET', key, 'new', 'IFEQ', value, 'GET'],
  ],
  group: (key) => [
    ['MULTI'],
    ['EXPIRE', key, 90_000],
    ['MGET', key, 'nothing', key],
    ['APPEND', key, '!'],
    ['GET', key],
    ['EXEC'],
  ],
  wait: (key) => [['NEARSTORE', 'WAIT', key, 1]],
};

const CASES = Object.keys(SCRIPTS).flatMap((name) =>
  SIZES.map((size) => ({ name, key: `${name}:${size}`, value: noise(size, size) })),
);

/** With LRU, what was written before this has then left the pool. */
async function pushOut(t, sidecar) {
  await new Dataset(200, [60 * KiB]).write(t, sidecar);
}

test.serial('commands answer as they do with the value in the pool', async (t) => {
  const tiered = await startTiered(t, { far: '64MiB' }, { tieringPolicy: 'lru' });
  const [cold, warm] = await Promise.all(
    [tiered, await startSidecar(t)].map((sidecar) => connectResp(t, sidecar)),
  );
  for (const { key, value } of CASES)
    await Promise.all([cold, warm].map((each) => each.call('SET', key, value)));
  await pushOut(t, tiered);
  for (const { name, key, value } of CASES) {
    for (const command of SCRIPTS[name](key, value)) {
      const replies = await Promise.all([cold, warm].map((each) => each.call(...command)));
      t.deepEqual(digest(replies[0]), digest(replies[1]), `${command[0]} ${key}`);
    }
  }
  t.true((await tiered.stats()).tiers[1].hits >= CASES.length);
});

test.serial('an ETag, a range and a WATCH are none the wiser', async (t) => {
  const sidecar = await startTiered(t, { far: '64MiB' }, { tieringPolicy: 'lru' });
  const [http, resp] = [connectHttp(t, sidecar), await connectResp(t, sidecar)];
  const body = noise('tagged', 300 * KiB);
  const { etag } = (await http.send('PUT', keyPath('tagged'), { body })).headers;
  await resp.call('WATCH', 'tagged');
  await pushOut(t, sidecar);
  const part = await http.send('GET', keyPath('tagged'), {
    headers: { Range: 'bytes=65000-270000' },
  });
  t.deepEqual([part.headers.etag, digest(part.body)], [etag, digest(body.slice(65_000, 270_001))]);
  await tiersWhen(sidecar, 'it is back', ([pool, far]) => far.hits === 1 && pool.movesIn === 1);
  await resp.call('MULTI');
  t.deepEqual(await resp.call('EXEC'), []);
  const headers = { 'If-Match': etag };
  t.is((await http.send('DELETE', keyPath('tagged'), { headers })).status, 204);
});

test.serial(
  'a read that hangs on a tier holds up no other request, even for its key',
  async (t) => {
    const directory = diskDir(t);
    const [library, gate] = ['gate.so', 'gate'].map((name) => path.join(directory, name));
    const source = path.join(import.meta.dirname, 'gated_read.cc');
    t.is((await runProgram('c++', ['-shared', '-fPIC', source, '-o', library])).output, '');
    const env = { LD_PRELOAD: library, READ_GATE: gate };
    const sidecar = await startTiered(t, { far: '64MiB' }, { tieringPolicy: 'lru', env });
    const [stuck, other] = [await connectResp(t, sidecar), await connectResp(t, sidecar)];
    await other.call('SET', 'cold', noise('cold', KiB));
    await pushOut(t, sidecar);

    fs.writeFileSync(gate, '');
    const reply = stuck.call('GET', 'cold');
    await eventually('the read has begun', () => fs.statSync(gate).size > 0);
    t.is(await other.call('STRLEN', 'cold'), KiB);
    t.is(await other.call('SET', 'cold', 'new'), 'OK');
    t.is(await other.call('GET', 'cold'), 'new');
    fs.rmSync(gate);
    t.is(await reply, 'new');
  },
);

test.serial('a flipped bit on a tier gives IOERR for that key, and check names it', async (t) => {
  const sidecar = await startTiered(t, { far: '16MiB' }, { tieringPolicy: 'lru' });
  const [hit, spared] = [noise('hit', KiB), noise('spared', KiB)];
  await (await connectResp(t, sidecar)).call('MSET', 'hit', hit, 'spared', spared);
  await pushOut(t, sidecar);
  await sidecar.stop();
  const file = path.join(sidecar.root, 'far', 'tier');
  const bytes = fs.readFileSync(file);
  bytes[bytes.indexOf(hit, 0, 'latin1') + 99] ^= 1;
  fs.writeFileSync(file, bytes);

  const { code, problems } = await checkStore(sidecar);
  t.deepEqual([code, problems.length], [1, 1]);
  t.regex(problems[0], /key "hit" .* is damaged, on the tier in .*far$/);
  await sidecar.start();
  const client = await connectResp(t, sidecar);
  t.regex((await client.call('GET', 'hit')).error, /^IOERR /);
  t.true((await client.call('GET', 'spared')) === spared);
});

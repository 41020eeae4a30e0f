import test from 'ava';
import { digest, KiB, noise } from '../harness/bytes.js';
import { eventually } from '../harness/poll.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { shareSidecar } from '../harness/shared-sidecar.js';

shareSidecar(test);

const connect = (t) => connectResp(t, t.context.sidecar);

/** Runs `work(client, index)` on several connections at once, half of them in each lane. */
function inBothLanes(t, count, work) {
  const workers = Array.from({ length: count }, async (_, index) => {
    const client = await connect(t);
    await client.call('NEARSTORE', 'CLASS', index % 2 ? 'batch' : 'interactive');
    await work(client, index);
  });
  return Promise.all(workers);
}

test('WATCH loses no update among rivals', async (t) => {
  await inBothLanes(t, 4, async (client) => {
    for (let committed = 0; committed < 25;) {
      await client.call('WATCH', 'watched');
      const next = Number(await client.call('GET', 'watched')) + 1;
      const replies = await client.pipeline([['MULTI'], ['SET', 'watched', next], ['EXEC']]);
      if (replies[2] !== null) committed += 1;
    }
  });
  t.is(await (await connect(t)).call('GET', 'watched'), '100');
});

test('APPEND loses no bytes among rivals', async (t) => {
  await inBothLanes(t, 4, async (client, index) => {
    for (let i = 0; i < 30; i += 1) await client.call('APPEND', 'log', String(index).repeat(KiB));
  });
  const log = await (await connect(t)).call('GET', 'log');
  const pieces = log.match(/(\d)\1{1023}/g).map((piece) => piece[0]);
  t.is(log.length, 120 * KiB);
  t.is(pieces.sort().join(''), [...'0123'].map((digit) => digit.repeat(30)).join(''));
});

test('MGET never sees half of an MSET or an EXEC', async (t) => {
  await inBothLanes(t, 4, async (client, index) => {
    for (let round = 0; round < 60; round += 1) {
      const value = noise(`${index} ${round}`, round % 10 === 0 ? 80 * KiB : 20);
      const asTransaction = [['MULTI'], ['SET', 'left', value], ['SET', 'right', value], ['EXEC']];
      await client.pipeline(round % 3 ? [['MSET', 'left', value, 'right', value]] : asTransaction);
      const [left, right] = digest(await client.call('MGET', 'left', 'right'));
      t.truthy(left);
      t.is(left, right);
    }
  });
});

test('SCAN returns every lasting key while the index grows', async (t) => {
  const client = await connect(t);
  const names = (stem, count) => Array.from({ length: count }, (_, i) => `${stem}:${i}`);
  const store = (keys) => client.call('MSET', ...keys.flatMap((key) => [key, 'v']));
  await store(names('lasting', 500));

  const seen = new Set();
  let cursor = '0';
  let page = 0;
  do {
    const reply = await client.call('SCAN', cursor, 'MATCH', 'lasting:*', 'COUNT', 50);
    cursor = reply[0];
    for (const key of reply[1]) seen.add(key);
    if (page < 10) await store(names(`newcomer${page}`, 2000));
    page += 1;
  } while (cursor !== '0');
  t.deepEqual([...seen].sort(), names('lasting', 500).sort());
});

test('a watched key that expires aborts EXEC', async (t) => {
  const client = await connect(t);
  const wasWatchedAlive = async () => {
    const commands = [['UNWATCH'], ['PSETEX', 'brief', 300, 'v'], ['WATCH', 'brief']];
    return (await client.pipeline([...commands, ['EXISTS', 'brief']]))[3] === 1;
  };
  await eventually('the key is watched before it expires', wasWatchedAlive);
  await eventually('the key expires', async () => (await client.call('EXISTS', 'brief')) === 0);
  t.is((await client.pipeline([['MULTI'], ['SET', 'brief', 'late'], ['EXEC']]))[2], null);
});

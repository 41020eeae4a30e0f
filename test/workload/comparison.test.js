import fs from 'node:fs';
import test from 'ava';
import { caveatsOf, compare } from '../../dist/bench/comparison.js';
import { durableRedis } from '../../dist/bench/contenders.js';
import { peakGrowthBytes } from '../../dist/bench/process-usage.js';
import { ROWS } from '../../dist/bench/rows.js';
import { Server } from '../../dist/bench/server.js';
import { roundTripOverResp } from '../../dist/bench/streaming.js';
import { Content } from '../../dist/sidecar/workload/replay/content.js';
import { startRedis } from '../harness/redis.js';
import { connectResp } from '../harness/resp-client.js';
import { scratchDir } from '../harness/scratch.js';

const setRow = ROWS.find(({ name }) => name === 'set');

function throughputs(ours, theirs) {
  const samples = (figures) => figures.map((throughput) => ({ values: { throughput } }));
  return new Map([
    ['nearstore', samples(ours)],
    ['Redis', samples(theirs)],
  ]);
}

test("judges a target by the median of the pairs' ratios", (t) => {
  const [missed] = compare(setRow, throughputs([10, 30, 60], [10, 5, 40]), true);
  t.like(missed, { ours: { median: 30 }, peer: { median: 10 }, ratio: 1.5 });
  t.false(missed.target.met);
  t.true(compare(setRow, throughputs([20], [10]), true)[0].target.met);
  t.is(compare(setRow, throughputs([20], [10]), false)[0].target, undefined);
});

test('says in how many turns the generator was the limit', (t) => {
  const samples = throughputs([1, 2], [1, 2]);
  samples.get('nearstore')[1].caveat = 'it was busy';
  t.deepEqual(caveatsOf(setRow, samples), ['set, nearstore, in 1 of 2 turns: it was busy']);
});

test('the baseline syncs every write, and leaves no files', async (t) => {
  const dataRoot = scratchDir(t);
  const server = new Server(durableRedis, 'disk', dataRoot);
  try {
    await server.waitUntilServing();
    const client = await connectResp(t, server);
    t.deepEqual(await client.call('CONFIG', 'GET', 'appendonly'), ['appendonly', 'yes']);
    t.deepEqual(await client.call('CONFIG', 'GET', 'appendfsync'), ['appendfsync', 'always']);
  } finally {
    await server.stop();
  }
  t.deepEqual(fs.readdirSync(dataRoot), []);
});

test('a row fails rather than count misses as speed', async (t) => {
  const getRow = ROWS.find(({ name }) => name === 'get');
  await t.throwsAsync(getRow.sample(await startRedis(t), { seconds: 0.2 }), {
    message: /reads found no value/,
  });
});

test('the memory measure sees a server that holds a value whole', async (t) => {
  const { pid, respSocket } = await startRedis(t);
  const content = new Content(0, 1, 32 * 2 ** 20);
  const growthBytes = await peakGrowthBytes(pid, () => roundTripOverResp(respSocket, content));
  t.true(growthBytes > content.sizeBytes * 0.9);
});

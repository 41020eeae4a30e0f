import fs from 'node:fs';
import test from 'ava';
import { caveatsOf, compare } from '../../dist/bench/comparison.js';
import { nearstore } from '../../dist/bench/contenders.js';
import { firstReply } from '../../dist/bench/first-reply.js';
import { durableRedis, floor, memcached } from '../../dist/bench/peers.js';
import { peakGrowthBytes } from '../../dist/bench/process-usage.js';
import { ROWS } from '../../dist/bench/rows.js';
import { Server } from '../../dist/bench/server.js';
import { roundTripOverResp } from '../../dist/bench/streaming.js';
import { Content } from '../../dist/sidecar/lab/workload/replay/content.js';
import { startRedis } from '../harness/redis.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { scratchDir } from '../harness/scratch.js';

const setRow = ROWS.find(({ name }) => name === 'set');

function throughputs(ours, theirs) {
  const samples = (figures) => figures.map((throughput) => ({ values: { throughput } }));
  return new Map([
    ['nearstore', samples(ours)],
    ['durable Redis', samples(theirs)],
  ]);
}

test("judges a target by the median of the pairs' ratios", (t) => {
  const [missed] = compare(setRow, throughputs([10, 30, 60], [10, 5, 40]), 'tmpfs');
  t.like(missed, { ours: { median: 30 }, peer: { median: 10 }, ratio: 1.5 });
  t.false(missed.target.met);
  t.true(compare(setRow, throughputs([25], [10]), 'tmpfs')[0].target.met);
  t.is(compare(setRow, throughputs([20], [10]), 'disk')[0].target, undefined);
});

test('a row for the disk has its target there, and a peer without a bound has none', (t) => {
  const diskRow = ROWS.find(({ name }) => name === 'disk-set');
  t.false(compare(diskRow, throughputs([9], [10]), 'disk')[0].target.met);
  const lines = compare(setRow, throughputs([9], [10]), 'tmpfs');
  t.is(lines.find(({ peer }) => peer.name === 'floor').target, undefined);
});

async function startServer(t, contender) {
  const server = new Server(contender, 'tmpfs', scratchDir(t));
  t.teardown(() => server.stop());
  await server.waitUntilServing();
  return server;
}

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
  await t.throwsAsync(getRow.sample(await startServer(t, durableRedis), { seconds: 0.2 }), {
    message: /reads found no value/,
  });
});

test('the load generator writes and reads memcached, and knows its misses', async (t) => {
  const getRow = ROWS.find(({ name }) => name === 'get');
  const server = await startServer(t, memcached);
  const settings = { seconds: 0.1 };
  await t.throwsAsync(getRow.sample(server, settings), { message: /reads found no value/ });
  await getRow.prepare(server, settings);
  t.is(await firstReply(server.respSocket, 'get key:000001869f\r\n'), 'VALUE key:000001869f 0 64');
  t.true((await getRow.sample(server, settings)).values.throughput > 0);
});

test('the floor answers every request of a pipeline in kind', async (t) => {
  const server = await startServer(t, floor);
  for (const row of ROWS.filter(({ name }) => ['set', 'get'].includes(name))) {
    t.true((await row.sample(server, { seconds: 0.1 })).values.throughput > 0);
  }
});

test('a server that is killed and restarted has its keys', async (t) => {
  const command = (place) => nearstore.command(place).map((word) => word.replace('2GiB', '16MiB'));
  const server = await startServer(t, { ...nearstore, command });
  const { pid, respSocket } = server;
  t.is(await firstReply(respSocket, 'SET kept hello\r\n'), '+OK');
  await server.killAndRestart();
  await server.waitUntilServing();
  t.not(server.pid, pid);
  t.is(await firstReply(respSocket, 'GET kept\r\n'), '$5');
});

test('the memory measure sees a server that holds a value whole', async (t) => {
  const { pid, respSocket } = await startRedis(t);
  const content = new Content(0, 1, 32 * 2 ** 20);
  const growthBytes = await peakGrowthBytes(pid, () => roundTripOverResp(respSocket, content));
  t.true(growthBytes > content.sizeBytes * 0.9);
});

// The shared scope's commands across three nodes, for a whole tenant and for a sharded one.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { countWithStockClients } from '../server/clients/stock-clients.js';
import { digest, KiB, MiB, noise } from '../harness/bytes.js';
import { connectShared, startCluster } from '../harness/cluster/cluster.js';
import { startKafka } from '../harness/cluster/kafka.js';
import { fileOwner } from '../harness/file-owner.js';
import { scratchDir } from '../harness/scratch.js';
import { assertProblem, connectHttp, keyPath } from '../harness/clients/http-client.js';
import { eventually } from '../harness/poll.js';
import { startRedis } from '../harness/redis.js';
import { encodeCommand } from '../harness/clients/resp-frames.js';
import {
  assertCountersDoNotOverflow,
  assertDeadlinesDoNotOverflow,
} from '../server/limits/overflow.js';
import { assertMixMatches, MIXES } from '../commands/differential/mixes.js';
import { play, SCRIPTS } from '../commands/differential/scripts.js';
import { runScenario } from '../commands/differential/twin.js';
import { sendAndShut } from '../server/sockets/half-closing.js';

const CLUSTER = { sharedPartitions: 6, poolSize: '768MiB' };

const owner = fileOwner(test, 'the clusters');
const clusters = {};
test.before('start a cluster for each layout', async () => {
  const config = path.join(scratchDir(owner), 'config.yaml');
  fs.writeFileSync(config, 'tenants: { default: { sharded: true } }');
  const kafka = await startKafka(owner);
  [clusters.whole, clusters.sharded] = await Promise.all([
    startCluster(owner, { ...CLUSTER, kafka }),
    startCluster(owner, { ...CLUSTER, kafka, config }),
  ]);
});

function testLayout(layout, title, body) {
  test.serial(`${layout}: ${title}`, (t) => {
    Object.assign(t.context, { cluster: clusters[layout], isSharded: layout === 'sharded' });
    return body(t);
  });
}

function testBoth(title, body) {
  for (const layout of ['whole', 'sharded']) testLayout(layout, title, body);
}

const connectAll = (t, consistency) =>
  Promise.all(t.context.cluster.nodes.map((node) => connectShared(t, node, consistency)));

function httpOf(t, index) {
  const client = connectHttp(t, t.context.cluster.nodes[index]);
  const call = (method) => (key, options) => client.send(method, keyPath(key, 'shared'), options);
  return { client, get: call('GET'), put: call('PUT'), delete: call('DELETE') };
}

const names = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

testBoth('stock clients on redis.sock count together, whichever node they are on', async (t) => {
  t.deepEqual(await countWithStockClients(t.context.cluster.nodes, 'visits'), [1, 2, 3, 4]);
});

testBoth('HTTP clients that have shut their sending side are answered', async (t) => {
  const [first, second] = t.context.cluster.nodes;
  const target = keyPath('half-closed', 'shared');
  const waited = sendAndShut(first.httpSocket, `GET ${target}?wait=600000 HTTP/1.1\r\n\r\n`);
  const put = `PUT ${target} HTTP/1.1\r\nContent-Length: 5\r\n\r\nhello`;
  t.regex(await sendAndShut(second.httpSocket, put), /^HTTP\/1\.1 201 /);
  t.regex(await waited, /^HTTP\/1\.1 200 .*hello$/s);
});

testBoth('a pipeline over many keys is answered in order, errors included', async (t) => {
  const [first, second] = await connectAll(t);
  const keys = names('piped', 150);
  const commands = keys.flatMap((key) => [['SET', key, 1], ['INCR', key], ['GET'], ['GET', key]]);
  const arity = { error: "ERR wrong number of arguments for 'get' command" };
  t.deepEqual(await first.pipeline([...commands, ['SELECT', 0], ['GET', keys[0]]]), [
    ...keys.flatMap(() => ['OK', 2, arity, '2']),
    'OK',
    null,
  ]);

  second.write(encodeCommand(['INCR', keys[0]]) + encodeCommand(['GET', keys[1]]) + '*1\r\n$x\r\n');
  second.endWriting();
  t.deepEqual([await second.read(), await second.read()], [3, '2']);
  t.regex((await second.read()).error, /Protocol error/);
});

testBoth('listings from any node find every key once, and FLUSHDB empties all', async (t) => {
  const [first, second, third] = await connectAll(t);
  await first.call('FLUSHDB');
  const keys = [...names('l*st/', 300), ...names('{one}', 700)].sort();
  await first.pipeline(keys.map((key) => ['SET', key, 'v']));
  t.is(await second.call('DBSIZE'), 1000);
  t.deepEqual((await third.call('KEYS', '*')).sort(), keys);

  const scanned = [];
  let cursor = '0';
  do {
    // A cursor means the same on every node.
    const [next, page] = await [first, second, third][scanned.length % 3].call(
      'SCAN',
      cursor,
      'COUNT',
      70,
    );
    scanned.push(...page);
    cursor = next;
  } while (cursor !== '0');
  t.deepEqual(scanned.sort(), keys);

  const pages = await httpOf(t, 1).client.listPages('prefix=l*st/&limit=64', 'shared');
  t.deepEqual(pages.flat().sort(), keys.slice(0, 300));
  const longest = Math.max(...pages.map((page) => page.length));
  // A page ends with its partition.
  t.true(t.context.isSharded ? longest <= 64 : longest === 64);
  t.is(await third.call('FLUSHDB'), 'OK');
  t.is(await first.call('DBSIZE'), 0);
});

testBoth('WATCH on one node sees writes on another', async (t) => {
  const [first, second] = await connectAll(t);
  const transact = async (meanwhile) => {
    await first.call('WATCH', '{w}a', '{w}b');
    await second.pipeline(meanwhile);
    return (await first.pipeline([['MULTI'], ['INCR', '{w}count'], ['EXEC']])).at(-1);
  };
  t.is(await transact([['SET', '{w}a', 1]]), null);
  t.is(await transact([['SET', '{w}a', 1]]), null);
  t.deepEqual(
    await transact([
      ['SET', '{w}other', 1],
      ['DEL', '{w}b'],
    ]),
    [1],
  );
  t.is(await transact([['DEL', '{w}a']]), null);
  t.is(await second.call('GET', '{w}count'), '1');
});

testBoth('versions, conditions and counters over HTTP agree on every node', async (t) => {
  const nodes = [0, 1, 2].map((index) => httpOf(t, index));
  const created = await nodes[0].put('doc', { body: 'one', headers: { 'If-None-Match': '*' } });
  t.is(created.status, 201);
  for (const node of nodes) t.is((await node.get('doc')).headers.etag, created.headers.etag);

  const headers = { 'If-Match': created.headers.etag };
  const race = await Promise.all(
    nodes.map((node, index) => node.put('doc', { body: `by ${index}`, headers })),
  );
  t.deepEqual(race.map(({ status }) => status).sort(), [200, 412, 412]);
  t.is((await nodes[2].get('doc')).body, `by ${race.findIndex(({ status }) => status === 200)}`);
  assertProblem(t, await nodes[1].delete('doc', { headers }), 412);
  assertProblem(t, await nodes[1].client.send('POST', '/v1/shared/counters/doc'), 409);
  t.is((await nodes[1].delete('doc')).status, 204);
  assertProblem(t, await nodes[0].delete('doc'), 404);

  const sums = await Promise.all(
    nodes.map(({ client }) => client.send('POST', '/v1/shared/counters/doc?by=5')),
  );
  t.deepEqual(
    sums.map((sum) => sum.json().value).sort((a, b) => a - b),
    [5, 10, 15],
  );
});

testBoth('a key expires on every node, and its space comes back unasked', async (t) => {
  const clients = await connectAll(t);
  const { nodes } = t.context.cluster;
  const keysHeld = async () =>
    (await Promise.all(nodes.map((node) => node.stats()))).reduce(
      (sum, { store }) => sum + store.keys,
      0,
    );
  await clients[0].call('FLUSHDB');
  await httpOf(t, 0).put('lasting', { body: 'v', headers: { 'Nearstore-TTL': '9000' } });
  await clients[0].pipeline(names('brief', 20).map((key) => ['SET', key, 'v', 'PX', 300]));
  await eventually(
    'only the two replicas of one key are left',
    async () => (await keysHeld()) === 2,
  );
  for (const client of clients) {
    t.is(await client.call('GET', 'brief0'), null);
    t.true((await client.call('TTL', 'lasting')) > 8000);
  }
});

testBoth('a wait ends when another node writes the key, or when its time is up', async (t) => {
  const [first, second, third] = await connectAll(t);
  const waits = [first, second].map((client) => client.call('NEARSTORE', 'WAIT', 'result', 60_000));
  const longPoll = httpOf(t, 0).client.send('GET', '/v1/shared/keys/result?wait=60000');
  t.is(await third.call('NEARSTORE', 'WAIT', 'result', 200), null);
  await third.call('SET', 'result', 'done');
  t.deepEqual([...(await Promise.all(waits)), (await longPoll).body], ['done', 'done', 'done']);
});

testBoth('local reads reach every key, held here or not', async (t) => {
  const keys = names('near', 30);
  const [writer] = await connectAll(t);
  await writer.pipeline(keys.map((key) => ['SET', key, key]));
  for (const client of await connectAll(t, 'local')) {
    const readAll = () => client.pipeline(keys.map((key) => ['GET', key]));
    await eventually('the replicas have them', async () => !(await readAll()).includes(null));
    t.deepEqual(await readAll(), keys);
  }
});

testBoth('a large value is invisible until it is whole, and read in ranges anywhere', async (t) => {
  const value = noise('large', 5 * MiB + 123);
  const clients = await connectAll(t);
  await clients[0].call('SET', 'large', 'old');
  const { request, response } = httpOf(t, 0).client.begin('PUT', keyPath('large', 'shared'));
  await new Promise((resolve) => request.write(value.slice(0, 4 * MiB), 'latin1', resolve));
  t.is(await clients[1].call('GET', 'large'), 'old');
  request.end(value.slice(4 * MiB), 'latin1');
  t.is((await response).statusCode, 200);

  const suffix = noise('suffix', 100 * KiB);
  t.is(await clients[1].call('APPEND', 'large', suffix), value.length + suffix.length);
  for (const [index, client] of clients.entries()) {
    t.is(digest(await client.call('GET', 'large')), digest(value + suffix));
    const range = await httpOf(t, index).get('large', {
      headers: { Range: `bytes=${5 * MiB}-${5 * MiB + 999}` },
    });
    t.is(range.body, (value + suffix).slice(5 * MiB, 5 * MiB + 1000));
  }
  t.is(digest(await clients[2].call('GETDEL', 'large')), digest(value + suffix));
});

testLayout('whole', 'a value has up to 256 MiB, and a larger one changes nothing', async (t) => {
  const [first, second] = await connectAll(t);
  const block = Buffer.from(noise('block', MiB), 'latin1');
  const { request, response } = httpOf(t, 0).client.begin('PUT', keyPath('largest', 'shared'));
  for (let index = 0; index < 256; index += 1) {
    block.writeUInt32BE(index);
    await new Promise((resolve) => request.write(Buffer.from(block), resolve));
  }
  request.end();
  t.is((await response).statusCode, 201);
  t.deepEqual(await first.call('APPEND', 'largest', '!'), {
    error: 'ERR a shared value is at most 256 MiB',
  });
  const announced = httpOf(t, 1).client.begin('PUT', keyPath('largest', 'shared'), {
    'Content-Length': 256 * MiB + 1,
  });
  announced.request.write(block);
  t.is((await announced.response).statusCode, 413);
  announced.request.destroy();

  t.is(await second.call('STRLEN', 'largest'), 256 * MiB);
  t.is(await second.call('GETRANGE', 'largest', 255 * MiB, -1), block.toString('latin1'));
  await second.call('DEL', 'largest');
});

testBoth('overflow in deadlines and counters is refused', async (t) => {
  const [node] = t.context.cluster.nodes;
  await assertDeadlinesDoNotOverflow(t, node, 'shared');
  await assertCountersDoNotOverflow(t, node, 'shared');
});

testBoth('a command may be larger than a record, and long keys are listed whole', async (t) => {
  const [client] = await connectAll(t);
  const keys = names('{long}', 400).map((name) => name.padEnd(4 * KiB, '-'));
  t.is(await client.call('MSET', ...keys.flatMap((key) => [key, ''])), 'OK');
  const pages = await httpOf(t, 1).client.listPages('prefix=%7Blong&limit=10000', 'shared');
  t.true(pages.flat().sort().join() === keys.sort().join());
});

const ACROSS_TAGS = [
  ['MSET', 'left', 1, 'right', 2],
  ['MGET', 'left', 'right'],
  ['MULTI'],
  ['INCR', 'left'],
  ['INCR', 'right'],
  ['EXEC'],
];

testLayout('whole', 'any keys may be in one command or transaction', async (t) => {
  for (const client of await connectAll(t)) {
    const replies = await client.pipeline(ACROSS_TAGS);
    t.deepEqual(replies, ['OK', ['1', '2'], 'OK', 'QUEUED', 'QUEUED', [2, 3]]);
  }
});

testLayout(
  'sharded',
  'keys of different hash tags get CROSSSLOT, and nothing is written',
  async (t) => {
    for (const client of await connectAll(t)) {
      const [mset, mget, ...transaction] = await client.pipeline(ACROSS_TAGS);
      for (const reply of [mset, mget]) t.regex(reply.error, /^CROSSSLOT /);
      t.true(transaction.some((reply) => reply.error?.startsWith('CROSSSLOT ')));
      t.deepEqual(
        [await client.call('GET', 'left'), await client.call('GET', 'right')],
        [null, null],
      );
    }
  },
);

for (const protocol of [2, 3]) {
  testBoth(
    `commands sent to the owner and to other nodes match Redis (RESP${protocol})`,
    async (t) => {
      const { cluster, isSharded } = t.context;
      const { id } = await cluster.ownerOf('default');
      const others = cluster.nodes.filter((node) => node.id !== id);
      const secondSidecar =
        protocol === 2 ? cluster.nodes.find((node) => node.id === id) : others[1];
      const servers = { sidecar: others[0], secondSidecar, redis: await startRedis(t), isSharded };
      const session = { protocol, database: 1 };
      for (const mix of MIXES) await assertMixMatches(t, servers, session, { ...mix, runs: 6 });
      for (const script of Object.values(SCRIPTS))
        await runScenario(servers, session, play(script));
    },
  );
}

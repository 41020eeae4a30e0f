// Nodes come and go, and Kafka does.
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { digest, KiB, MiB, noise } from '../harness/bytes.js';
import { connectShared, shareCluster, startCluster } from '../harness/cluster/cluster.js';
import { append, boundsOf, effectsTopic, recordsOf } from '../harness/cluster/kafka-admin.js';
import { callUntilServed } from '../harness/cluster/retries.js';
import {
  assertForeignTags,
  assertUnrelated,
  tagsOfWrites,
} from '../harness/clients/entity-tags.js';
import { connectHttp, keyPath, readResponse } from '../harness/clients/http-client.js';
import { eventually } from '../harness/poll.js';
import { smear } from '../harness/pool-file.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { assertSound, checkStore } from '../harness/store-check.js';
import { asTenant } from '../harness/tokens.js';

shareCluster(test, { nodes: 0 });

const start = (t, options) => startCluster(t, { kafka: t.context.cluster.kafka, ...options });
const names = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

async function contentsOf(t, node, keys) {
  const http = connectHttp(t, node);
  const responses = await Promise.all(keys.map((key) => http.send('GET', keyPath(key, 'shared'))));
  return responses.map(({ status, body, headers }) => [
    status,
    headers.etag,
    'nearstore-ttl' in headers,
    digest(body),
  ]);
}

test.serial('downloads at other nodes outlast the stop or the death of the owner', async (t) => {
  const cluster = await start(t, { nodes: 2, sharedPartitions: 1 });
  const [reader, owner] = cluster.nodes;
  const value = noise('large', 12 * MiB);
  await cluster.place(() => [owner.id, reader.id]);
  t.is(await (await connectShared(t, owner)).call('SET', 'large', value), 'OK');

  const { request, response } = connectHttp(t, reader).begin('GET', keyPath('large', 'shared'));
  request.end();
  const unread = await response;
  await owner.kill();
  t.is(digest((await readResponse(unread)).body), digest(value));

  await owner.start();
  await cluster.place(() => [owner.id, reader.id]);
  const socket = net.connect(reader.redisSocket).end('GET large\r\n');
  t.teardown(() => socket.destroy());
  await once(socket, 'readable');
  const stopped = owner.stop();
  // Longer than a handover and its last small replies take.
  await sleep(3500);
  const reply = Buffer.concat(await socket.toArray()).toString('latin1');
  t.is(digest(reply), digest(`$${value.length}\r\n${value}\r\n`));
  await stopped;
});

test.serial('logs are trimmed behind checkpoints, from which an empty disk rebuilds', async (t) => {
  const cluster = await start(t, { nodes: 1, sharedPartitions: 1, sharedCheckpointAfter: '64KiB' });
  const [node] = cluster.nodes;
  const startOf = async (log) =>
    (await boundsOf(cluster.kafka, `${cluster.topicPrefix}shared.v2.${log}`))[0].start;
  const client = await connectShared(t, node);
  const [counters, values] = [names('counter', 200), names('value', 20)];
  await client.pipeline([
    ['SET', 'large', noise('large', 700 * KiB), 'EX', 9000],
    ['SET', 'empty', ''],
  ]);

  const upload = connectHttp(t, node).begin('PUT', keyPath('slow', 'shared'));
  let rounds = 0;
  await eventually('both topics have been trimmed, under writes', async () => {
    rounds += 1;
    const sets = values.map((key) => ['SET', key, noise(`${key} ${rounds}`, 20 * KiB)]);
    await client.pipeline([
      ...counters.map((key) => ['INCR', key]),
      ...sets,
      ['DEL', values[rounds % 20]],
    ]);
    return (await startOf('effects')) > 0 && (await startOf('checkpoints')) > 0;
  });
  upload.request.end(noise('slow', 2 * MiB), 'latin1');
  t.is((await upload.response).statusCode, 201);

  const keys = [...values, 'large', 'empty', 'slow'];
  const before = await contentsOf(t, node, keys);
  await node.wipe();
  await node.start();
  await cluster.settled();
  t.deepEqual(await contentsOf(t, node, keys), before);
  const rebuilt = await connectShared(t, node);
  t.deepEqual(
    await rebuilt.pipeline(counters.map((key) => ['GET', key])),
    counters.map(() => String(rounds)),
  );
  await node.stop();
  await assertSound(t, node);
});

test.serial('a repeated record counts once, and one that is not ours is skipped', async (t) => {
  const cluster = await start(t, { nodes: 2, sharedPartitions: 1 });
  const [node] = cluster.nodes;
  const topic = effectsTopic(cluster);
  const client = await connectShared(t, node);
  for (const sum of [1, 2, 3]) t.is(await client.call('INCR', 'count'), sum);

  const records = await recordsOf(cluster.kafka, topic);
  await append(cluster.kafka, topic, [...records, 'garbage', ...records.toReversed()]);
  t.is(await callUntilServed(client, 'INCR', 'count'), 4);
  await Promise.all(cluster.nodes.map((each) => each.wipe()));
  await Promise.all(cluster.nodes.map((each) => each.start()));
  t.is(await callUntilServed(await connectShared(t, node), 'INCR', 'count'), 5);
});

test.serial('replicas spread to a node that joins, and outlive those that die', async (t) => {
  const cluster = await start(t, { nodes: 2, sharedPartitions: 8 });
  const keys = names('key', 100);
  await (await connectShared(t, cluster.nodes[0])).pipeline(keys.map((key) => ['SET', key, key]));
  const readAll = async (node) =>
    (await connectShared(t, node)).pipeline(keys.map((key) => ['GET', key]));

  const newcomer = await cluster.addNode();
  t.deepEqual(await readAll(newcomer), keys);
  await cluster.settled();
  t.true((await cluster.holders()).every((holders) => holders.length === 2));
  t.true((await newcomer.stats()).shared.serving.length > 0);
  await eventually('the predecessors have given their space back', async () => {
    const stats = await Promise.all(cluster.nodes.map((node) => node.stats()));
    return stats.reduce((sum, { store }) => sum + store.keys, 0) === 2 * keys.length;
  });

  await cluster.nodes[0].stop();
  await cluster.nodes[1].kill();
  await cluster.settled();
  t.deepEqual(await readAll(newcomer), keys);
});

test.serial('a damaged replica is built again, whatever the size of the value', async (t) => {
  const [node] = (await start(t, { nodes: 1, sharedPartitions: 1 })).nodes;
  const cases = [
    { consistency: 'local', padding: 0 },
    { consistency: 'strong', padding: 300_000 },
  ];
  for (const [index, { consistency, padding }] of cases.entries()) {
    const mark = `value ${index}, which can be found in the pool`;
    const value = 'x'.repeat(padding) + mark;
    const writer = await connectShared(t, node, 'local');
    t.is(await callUntilServed(writer, 'SET', 'key', value), 'OK');
    await eventually('it is in the pool', async () => (await writer.call('GET', 'key')) === value);
    // A large value is in the pool twice, since it was staged first.
    smear(node.poolFile, mark);
    await eventually('it reads again', async () => {
      // Damage that shows in the middle of a reply closes the connection.
      const client = await connectShared(t, node, consistency);
      return (await client.call('GET', 'key').catch(() => undefined)) === value;
    });
  }
});

test.serial('a salvaged node answers as the others do, whatever was damaged', async (t) => {
  const cluster = await start(t, { nodes: 2, sharedPartitions: 1, auth: 'token' });
  const [sound, damaged] = cluster.nodes;
  const connect = async (node, tenant, consistency) =>
    connectShared(t, await asTenant(node, tenant), consistency);
  const read = async (...caller) => (await connect(...caller)).call('GET', 'fragile-key');
  const smears = {
    'the only shared key': [['fragile-key']],
    "a value, and the replica's position": [['fragile value'], ['partition/0/']],
    "the tenant's id": [['tenant/shop', 'tenant/shop'.length]],
  };
  await (await connect(sound, 'shop')).call('SET', 'fragile-key', 'fragile value');
  t.is(await read(damaged, 'shop'), 'fragile value');
  // With a later tenant, the first does not get its lost id back by chance.
  const later = async () => connectResp(t, await asTenant(damaged, 'later'));
  await (await later()).call('SET', 'own', 'kept');

  for (const [what, places] of Object.entries(smears)) {
    await damaged.stop();
    for (const place of places) smear(damaged.poolFile, ...place);
    t.like(await checkStore(damaged, '--salvage'), { code: 0, sound: true }, what);
    await damaged.start();
    await cluster.settled();
    for (const node of cluster.nodes) {
      for (const consistency of ['local', 'strong']) {
        t.is(await read(node, 'shop', consistency), 'fragile value', what);
      }
    }
  }
  t.is(await (await later()).call('GET', 'own'), 'kept');
});

test.serial('an ETag holds in its own cluster, and on no other node or cluster', async (t) => {
  const options = { sharedPartitions: 1, poolSize: '16MiB' };
  const [cluster, other] = await Promise.all([
    start(t, { nodes: 0, ...options }),
    start(t, { nodes: 1, ...options }),
  ]);
  const first = await cluster.prepareNode();
  await first.start({ kafka: undefined, peer: undefined });
  const [http, abroad] = [first, other.nodes[0]].map((node) => connectHttp(t, node));
  const foreign = [
    ...(await tagsOfWrites(http, 'shared', 'k', 3)),
    ...(await tagsOfWrites(abroad, 'shared', 'k', 3)),
  ];
  await first.restart({ kafka: cluster.kafka.brokers, peer: first.peerAddress });
  await cluster.settled();
  await assertForeignTags(t, http, 'shared', 'k', foreign);
  const own = await tagsOfWrites(http, 'shared', 'k', 3);
  assertUnrelated(t, [...foreign, ...own]);
  await assertForeignTags(t, abroad, 'shared', 'k', own);

  // Its first request comes while it may still be joining.
  const second = connectHttp(t, await cluster.addNode());
  const { status } = await eventually('the new node answers', async () => {
    const headers = { 'If-Match': own.at(-1) };
    const response = await second.send('PUT', keyPath('k', 'shared'), { headers });
    return response.status !== 503 && response;
  });
  t.is(status, 200);
  await second.put('own', 'v');
  await assertForeignTags(t, second, 'node', 'own', await tagsOfWrites(http, 'node', 'own', 20));
});

test.serial('without Kafka, local reads and the node scope go on', async (t) => {
  const cluster = await start(t, { nodes: 2, sharedPartitions: 1, sharedReplicas: 1 });
  const holder = await cluster.ownerOf();
  const other = cluster.nodes.find((node) => node !== holder);
  const strong = await connectShared(t, other);
  const readLocally = async (node) => (await connectShared(t, node, 'local')).call('GET', 'key');
  t.is(await strong.call('SET', 'key', 'v'), 'OK');
  await eventually('the replica has it', () => readLocally(holder));

  await cluster.kafka.kill();
  await eventually('the lease has run out', async () => (await strong.call('DBSIZE')).error);
  const [put, replies] = await Promise.all([
    connectHttp(t, other).send('PUT', keyPath('key', 'shared'), { body: 'lost' }),
    strong.pipeline([
      ['GET', 'key'],
      ['SET', 'key', 'lost'],
    ]),
  ]);
  t.like(put, { status: 503, headers: { 'retry-after': '1' } });
  for (const reply of replies) t.regex(reply.error, /^TRYAGAIN .*Kafka/);
  t.is(await (await connectResp(t, other)).call('SET', 'own', 'v'), 'OK');
  t.is(await readLocally(other), 'v');
  await holder.restart();
  t.is(await callUntilServed(await connectShared(t, holder, 'local'), 'GET', 'key'), 'v');

  await cluster.kafka.start();
  t.is(await callUntilServed(strong, 'GET', 'key'), 'v');
});

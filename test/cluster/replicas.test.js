// Nodes come and go, and Kafka does.
import test from 'ava';
import kafkajs from 'kafkajs';
import { encode } from '../../dist/sidecar/cluster/protocol/encoding.js';
import { digest, KiB, MiB, noise } from '../harness/bytes.js';
import { connectShared, shareCluster, startCluster } from '../harness/cluster/cluster.js';
import {
  assertForeignTags,
  assertUnrelated,
  tagsOfWrites,
} from '../harness/clients/entity-tags.js';
import { connectHttp, keyPath } from '../harness/clients/http-client.js';
import { eventually } from '../harness/poll.js';
import { smear } from '../harness/pool-file.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { assertSound, checkStore } from '../harness/store-check.js';
import { asTenant } from '../harness/tokens.js';

shareCluster(test, { nodes: 0 });

const start = (t, options) => startCluster(t, { kafka: t.context.cluster.kafka, ...options });
const names = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

async function connectKafka(t, { kafka }, role) {
  const client = new kafkajs.Kafka({
    brokers: [kafka.brokers],
    logLevel: kafkajs.logLevel.NOTHING,
  });
  const connected = client[role]({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  await connected.connect();
  t.teardown(() => connected.disconnect());
  return connected;
}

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

test.serial('logs are trimmed behind checkpoints, from which an empty disk rebuilds', async (t) => {
  const cluster = await start(t, { nodes: 1, sharedPartitions: 2, sharedCheckpointAfter: '64KiB' });
  const [node] = cluster.nodes;
  const admin = await connectKafka(t, cluster, 'admin');
  const startsOf = async (log) =>
    (await admin.fetchTopicOffsets(`${cluster.topicPrefix}shared.${log}`)).map(({ low }) =>
      Number(low),
    );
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
    return [...(await startsOf('changes')), ...(await startsOf('checkpoints'))].every(
      (low) => low > 0,
    );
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
  const cluster = await start(t, { nodes: 1, sharedPartitions: 1 });
  const [node] = cluster.nodes;
  const producer = await connectKafka(t, cluster, 'producer');
  const append = (...values) =>
    producer.send({
      topic: `${cluster.topicPrefix}shared.changes`,
      messages: values.map((value) => ({ value })),
    });
  const common = {
    tenant: 'default',
    bucket: 0,
    protocol: 2,
    guards: [],
    writer: 'w',
    sentAtMs: Date.now(),
  };
  // The empty key is in bucket 0.
  const change = (sequence, command, more) =>
    encode({ kind: 'change', ...common, sequence, commands: [command], ...more });
  const increment = (sequence, more) =>
    change(sequence, [Buffer.from('incr'), Buffer.alloc(0)], more);
  const read = async () => (await connectShared(t, node)).call('GET', '');

  await append(increment(1), increment(1), 'garbage', increment(2), increment(1));
  await append(increment(3, { sentAtMs: Date.now() - 3_600_000 }));
  t.is(await read(), '2');
  t.regex(node.output, /skipping a record that no sidecar wrote/);

  // The restart falls within an upload, whose first chunk has to be read again.
  const [head, tail] = [noise('head', 512 * KiB), noise('tail', 100)];
  const chunk = (index, text) =>
    encode({
      kind: 'chunk',
      tenant: 'default',
      upload: 'u',
      index,
      bytes: Buffer.from(text, 'latin1'),
    });
  await append(chunk(0, head), increment(4));
  t.is(await read(), '3');
  await node.kill();
  await node.start();
  await append(increment(4), chunk(0, head));
  t.is(await read(), '3');
  const value = { upload: 'u', sizeBytes: head.length + tail.length };
  await append(chunk(1, tail), change(5, [Buffer.from('append'), Buffer.alloc(0), value]));
  t.is(digest(await read()), digest(`3${head}${tail}`));

  await append(encode({ format: 2, kind: 'unheard-of' }));
  await eventually('it stops there', () => /format 2 is of a newer release/.test(node.output));
  t.deepEqual((await node.stats()).shared.serving, []);
});

test.serial(
  'a plain SET needs only Kafka, until its writer is far ahead of the replica',
  async (t) => {
    const cluster = await start(t, { nodes: 2, sharedPartitions: 1, sharedReplicas: 1 });
    const isHolder = (await cluster.nodes[0].stats()).shared.serving.length === 1;
    const [holder, writer] = isHolder ? cluster.nodes : cluster.nodes.toReversed();
    const client = await connectShared(t, writer);
    const sets = names('value', 32).map((value) => ['SET', 'key', value, 'EX', 9000]);

    holder.pause();
    t.deepEqual(await client.pipeline(sets), Array(32).fill('OK'));
    t.deepEqual((await writer.stats()).shared.serving, [], 'no replica has applied them');
    const next = await client.call('SET', 'other', 'v');
    const hasTakenOver = (await writer.stats()).shared.serving.length === 1;
    t.true(next !== 'OK' || hasTakenOver, 'the next waits for a replica');
    await holder.kill();
    await eventually(
      'the last is read',
      async () => (await client.call('GET', 'key')) === 'value31',
    );
    t.true((await client.call('TTL', 'key')) > 8000);
  },
);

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
  const mends = () => node.output.match(/a replica cannot go on.*damaged/g)?.length ?? 0;
  const cases = [
    { consistency: 'local', padding: 0 },
    { consistency: 'strong', padding: 300_000 },
  ];
  for (const [index, { consistency, padding }] of cases.entries()) {
    const mark = `value ${index}, which can be found in the pool`;
    const value = 'x'.repeat(padding) + mark;
    await (await connectShared(t, node, 'local')).call('SET', 'key', value);
    // A large value is in the pool twice, since it was staged first.
    smear(node.poolFile, mark);
    await eventually('it reads again', async () => {
      // Damage that shows in the middle of a reply closes the connection.
      const client = await connectShared(t, node, consistency);
      return (await client.call('GET', 'key').catch(() => undefined)) === value;
    });
    t.is(mends(), index + 1);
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
    "a value, and the replica's position": [['fragile value'], ['"isWhole"']],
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

test.serial('keys from a time alone are merged, and set aside where they differ', async (t) => {
  const cluster = await start(t, { nodes: 1, sharedPartitions: 4 });
  const member = await connectShared(t, cluster.nodes[0]);
  await member.pipeline([
    ['SET', 'same', 'v'],
    ['SET', 'disputed', 'theirs'],
  ]);
  const node = await cluster.addNode({ kafka: undefined, peer: undefined });
  const large = noise('large', MiB);
  const own = [
    ['same', 'v'],
    ['disputed', 'mine'],
    ['large', large],
    ['brief', 'v', 'EX', 9000],
  ];
  await (await connectShared(t, node)).pipeline(own.map((given) => ['SET', ...given]));

  await node.restart({ kafka: cluster.kafka.brokers });
  const client = await connectShared(t, node);
  // It never answers as if the key were missing.
  t.is(
    await eventually('it answers', () =>
      client.call('EXISTS', 'brief').then((reply) => !reply.error && [reply]),
    ).then(([reply]) => reply),
    1,
  );
  t.is(digest(await member.call('GET', 'large')), digest(large));
  t.true((await member.call('TTL', 'brief')) > 8000);
  t.is(await client.call('GET', 'disputed'), 'theirs');
  t.is(await (await connectResp(t, node)).call('GET', 'nearstore:unmerged:disputed'), 'mine');
  t.like((await node.stats()).shared, { mergedKeys: 3, unmergedKeys: 1, strandedKeys: 0 });
  t.regex(node.output, /other values for some shared keys/);

  await node.restart({ kafka: undefined });
  t.regex((await (await connectShared(t, node)).call('GET', 'same')).error, /^NOCLUSTER /);
});

test.serial('an ETag holds in its own cluster, and on no other node or cluster', async (t) => {
  const options = { sharedPartitions: 1, poolSize: '16MiB' };
  const [cluster, other] = await Promise.all([
    start(t, { nodes: 0, ...options }),
    start(t, { nodes: 1, ...options }),
  ]);
  const joining = { kafka: cluster.kafka.brokers };
  const first = await cluster.addNode({
    kafka: undefined,
    peer: undefined,
  });
  const [http, abroad] = [first, other.nodes[0]].map((node) => connectHttp(t, node));
  const foreign = [
    ...(await tagsOfWrites(http, 'shared', 'k', 3)),
    ...(await tagsOfWrites(abroad, 'shared', 'k', 3)),
  ];
  await first.restart(joining);
  await cluster.settled();
  await assertForeignTags(t, http, 'shared', 'k', foreign);
  const own = await tagsOfWrites(http, 'shared', 'k', 3);
  assertUnrelated(t, [...foreign, ...own]);
  await assertForeignTags(t, abroad, 'shared', 'k', own);

  // Its first request comes while it may still be joining.
  const second = connectHttp(t, await cluster.addNode({ peer: undefined }));
  const { status } = await eventually('the new node answers', async () => {
    const headers = { 'If-Match': own.at(-1) };
    const response = await second.send('PUT', keyPath('k', 'shared'), { headers });
    return response.status !== 503 && response;
  });
  t.is(status, 200);
  await second.put('own', 'v');
  await assertForeignTags(t, second, 'node', 'own', await tagsOfWrites(http, 'node', 'own', 20));
});

test.serial('without Kafka local reads go on, and an emptied Kafka is filled again', async (t) => {
  const cluster = await start(t, { nodes: 2, sharedPartitions: 4, sharedReplicas: 1 });
  const [first, second] = cluster.nodes;
  const keys = names('key', 20);
  const reads = keys.map((key) => ['GET', key]);
  const strong = await connectShared(t, first);
  await strong.pipeline(keys.map((key) => ['SET', key, key]));
  t.deepEqual(await strong.pipeline(reads), keys);

  await cluster.kafka.kill();
  await eventually('it has noticed', async () => !(await first.stats()).shared.isConnected);
  for (const reply of await strong.pipeline([
    ['GET', 'key0'],
    ['SET', 'key0', 'lost'],
    ['DBSIZE'],
  ])) {
    t.regex(reply.error, /^TRYAGAIN Kafka is out of reach/);
  }
  const put = await connectHttp(t, first).send('PUT', keyPath('key0', 'shared'), { body: 'lost' });
  t.like(put, { status: 503, headers: { 'retry-after': '1' } });
  t.is(await (await connectResp(t, first)).call('SET', 'own', 'v'), 'OK');
  t.deepEqual(await (await connectShared(t, first, 'local')).pipeline(reads), keys);

  const { serving } = (await second.stats()).shared;
  await second.restart();
  await eventually(
    'it serves what it had',
    async () => (await second.stats()).shared.serving.length === serving.length,
  );
  const replies = await (await connectShared(t, second, 'local')).pipeline(reads);
  t.true(replies.some((reply, index) => reply === keys[index]));
  // One that had waited in vain for a replica would name another cause.
  const isRefused = ({ error }) => /^TRYAGAIN Kafka is out of reach/.test(error);
  t.true(replies.every((reply, index) => reply === keys[index] || isRefused(reply)));

  await cluster.kafka.wipe();
  await cluster.kafka.start();
  await eventually(
    'the keys are back',
    async () => String(await strong.pipeline(reads)) === String(keys),
  );
  t.regex(first.output, /Kafka no longer holds this cluster/);
});

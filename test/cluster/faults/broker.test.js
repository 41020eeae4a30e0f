// One broker that loses records, tells the wrong time, or is slow.
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { digest, MiB, noise } from '../../harness/bytes.js';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { exportsOf, readExport } from '../../harness/cluster/exports.js';
import { startKafka } from '../../harness/cluster/kafka.js';
import {
  append,
  boundsOf,
  effectsTopic,
  setFetchQuota,
  withAdmin,
} from '../../harness/cluster/kafka-admin.js';
import { callUntilServed, isTryAgain } from '../../harness/cluster/retries.js';
import { wallClocks } from '../../harness/cluster/wall-clock.js';
import { fileOwner } from '../../harness/file-owner.js';
import { eventually } from '../../harness/poll.js';
import { runCli } from '../../harness/program.js';
import { assertAllRead, names, timed } from './replicas.js';

const owner = fileOwner(test, 'Kafka');
let kafka;
let brokerClock;
test.before('start Kafka', async () => {
  brokerClock = wallClocks(owner)();
  kafka = await startKafka(owner, { env: brokerClock.env });
});

const start = (t, options) => startCluster(t, { kafka, sharedPartitions: 1, ...options });
const endOf = async (cluster) => (await boundsOf(kafka, effectsTopic(cluster)))[0].end;
const problemOn = async (node) => (await node.stats()).shared.unserved[0]?.kind;

async function emptyKafka() {
  await kafka.wipe();
  await kafka.start();
}

/** Alice and 39 are acknowledged and on b, which then stops. Kafka comes back without them. */
async function loseLastWrites(t, cluster, beforeWrites) {
  const [, b] = cluster.nodes;
  const client = await connectShared(t, b);
  t.is(await client.call('MSET', 'name', 'nobody', 'count', 38), 'OK');
  await assertAllRead(t, cluster.nodes, ['count'], ['38']);
  await beforeWrites?.();
  const goBack = kafka.copyData();
  t.is(await callUntilServed(client, 'SET', 'name', 'alice'), 'OK');
  t.is(await client.call('INCR', 'count'), 39);
  await b.stop();
  const lostEnd = await endOf(cluster);
  await goBack();
  await kafka.start();
  return lostEnd;
}

test.serial('after a broker goes back to older data, the replicas agree', async (t) => {
  const cluster = await start(t, { nodes: 2 });
  const [a, b] = cluster.nodes;
  const lostEnd = await loseLastWrites(t, cluster);
  const client = await connectShared(t, a);
  await eventually('a has read the log', async () => {
    const reply = await client.call('GET', 'name');
    t.true(reply === 'alice' || isTryAgain(reply), JSON.stringify(reply));
    return reply === 'alice' || (await problemOn(a)) === 'broken';
  });
  const reply = await client.call('SET', 'name', 'bob');
  t.true(reply === 'OK' || isTryAgain(reply), JSON.stringify(reply));
  // Whether or not a writes, the log has something at b's offset.
  await append(kafka, effectsTopic(cluster), names('filler', lostEnd));

  await b.start();
  await assertAllRead(t, [b, a], ['name', 'count'], [reply === 'OK' ? 'bob' : 'alice', '39']);
  t.is(await client.call('INCR', 'count'), 40);
  t.is(await (await connectShared(t, b)).call('INCR', 'count'), 41);
});

test.serial('a fork stops the partition until one side is kept and one exported', async (t) => {
  const cluster = await start(t, { nodes: 2 });
  const [a, b] = cluster.nodes;
  const lostEnd = await loseLastWrites(t, cluster, () => a.stop());
  // Nothing that a can reach knows of the lost writes.
  await a.start();
  const client = await connectShared(t, a);
  await eventually("the log is past b's offset", async () => {
    t.is(await callUntilServed(client, 'SET', 'name', 'bob'), 'OK');
    return (await endOf(cluster)) > lostEnd;
  });

  await b.start();
  const other = await connectShared(t, b);
  await eventually('both know of the fork', async () => {
    const reply = await other.call('GET', 'name');
    t.true(reply === 'bob' || isTryAgain(reply), JSON.stringify(reply));
    return (await problemOn(a)) === 'forked' && (await problemOn(b)) === 'forked';
  });
  for (const reply of await Promise.all(
    [client, other].map((each) => each.call('INCR', 'count')),
  )) {
    t.regex(reply.error, /^TRYAGAIN /);
  }

  const recover = (...args) => runCli(['cluster', 'recover', ...args, '--data-dir', a.dataDir]);
  const { output: plan } = await recover();
  for (const { id } of cluster.nodes) {
    t.regex(
      plan,
      new RegExp(`${id} has \\d+ records, the last from 2.*Z, and 2 keys of “default”`),
    );
  }
  t.regex(plan, /the replica on a becomes[^]*--keep[^]*nothing was done/);
  const { code, output } = await recover('--keep', 'b', '--yes');
  t.is(code, 0, output);
  await assertAllRead(t, cluster.nodes, ['name', 'count'], ['alice', '39']);
  t.deepEqual(exportsOf(b), []);
  t.deepEqual(await readExport(t, ...exportsOf(a), ['name', 'count']), ['bob', '38']);
});

test.serial('when Kafka comes back empty, the newest replica wins', async (t) => {
  const cluster = await start(t, { nodes: 2 });
  const [newest, behind] = cluster.nodes;
  const keys = names('deleted', 50);
  const client = await connectShared(t, newest);
  await client.pipeline([...keys, 'kept'].map((key) => ['SET', key, 'old']));
  await assertAllRead(t, cluster.nodes, ['kept'], ['old']);
  await behind.stop();
  t.is(await callUntilServed(client, 'DEL', ...keys), 50);
  t.is(await client.call('SET', 'kept', 'new'), 'OK');
  await newest.stop();
  await emptyKafka();

  await behind.start();
  await eventually('it knows of the loss', async () => (await problemOn(behind)) === 'broken');
  t.regex((await (await connectShared(t, behind)).call('GET', keys[0])).error, /^TRYAGAIN /);
  await newest.start();
  await assertAllRead(t, [behind, newest], [...keys, 'kept'], [...keys.map(() => null), 'new']);
});

test.serial('a counter goes on from where it was when Kafka comes back empty', async (t) => {
  const [node] = (await start(t, { nodes: 1 })).nodes;
  const client = await connectShared(t, node);
  t.is(await client.call('SET', 'orders', 41), 'OK');
  await emptyKafka();
  t.is(await callUntilServed(client, 'INCR', 'orders'), 42);

  await node.wipe();
  await node.start();
  await assertAllRead(t, [node], ['orders'], ['42']);
});

async function brokerTimeMs() {
  const configEntries = [{ name: 'message.timestamp.type', value: 'LogAppendTime' }];
  await withAdmin(kafka, (admin) =>
    admin.createTopics({ topics: [{ topic: 'time', configEntries }] }),
  );
  return Number((await append(kafka, 'time', ['now'])).logAppendTime);
}

test.serial("a broker's clock that is an hour ahead for 3 s has no effect", async (t) => {
  const cluster = await start(t, { nodes: 2 });
  const clients = await Promise.all(cluster.nodes.map((node) => connectShared(t, node)));
  const keys = names('session', 10);
  await clients[0].pipeline(keys.map((key) => ['SET', key, 'v', 'EX', 1800]));
  let count = 0;
  const countOnEach = async () => {
    for (const client of clients) t.is(await callUntilServed(client, 'INCR', 'count'), ++count);
  };

  brokerClock.shiftTo(3600);
  t.teardown(() => brokerClock.shiftTo(0));
  t.true((await brokerTimeMs()) > Date.now() + 1_800_000);
  for (let step = 0; step < 6; step++) await Promise.all([countOnEach(), sleep(500)]);
  brokerClock.shiftTo(0);

  await countOnEach();
  await assertAllRead(t, cluster.nodes, keys, Array(10).fill('v'));
  const ttl = await clients[1].call('TTL', keys[0]);
  t.true(ttl > 0 && ttl <= 1800, String(ttl));
  t.is(await clients[1].call('DEL', ...keys), 10);
});

test.serial('a new node builds a 40 MiB replica under a fetch quota of 2 MiB/s', async (t) => {
  const cluster = await start(t, { nodes: 1, poolSize: '128MiB' });
  const client = await connectShared(t, cluster.nodes[0]);
  const keys = names('part', 40);
  const block = noise('part', MiB);
  for (const key of keys) t.is(await callUntilServed(client, 'SET', key, key + block), 'OK');

  await setFetchQuota(kafka, 2 * MiB);
  t.teardown(() => setFetchQuota(kafka));
  const newcomer = await cluster.addNode();
  const keysHeld = async () => (await newcomer.stats()).store.keys;
  for (const count of [10, 20, 30, 40]) {
    const hasThem = async () => (await keysHeld()) >= count;
    await timed(t, `up to ${count} MiB`, () => eventually(`it has ${count} keys`, hasThem));
  }
  await eventually('its replica is whole', async () => (await cluster.holders())[0].length === 2);
  await cluster.nodes[0].kill();
  const local = await connectShared(t, newcomer, 'local');
  for (const key of keys) t.is(digest(await local.call('GET', key)), digest(key + block));
});

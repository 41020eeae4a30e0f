// Who may join, and who owns what, on real sidecars.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { statsWhen } from '../../harness/flood.js';
import { readMetrics } from '../../harness/metrics.js';
import { eventually } from '../../harness/poll.js';
import { scratchDir } from '../../harness/scratch.js';

shareKafka(test);

const start = (t, options) =>
  startCluster(t, { kafka: t.context.kafka, sharedPartitions: 4, ...options });

async function call(t, node, ...command) {
  return (await connectShared(t, node)).call(...command);
}

async function assertRefused(t, node, reason) {
  await statsWhen(node, 'it is refused', (stats) => reason.test(stats.sharedScopeRefusal));
  const { error } = await call(t, node, 'GET', 'key');
  t.regex(error, /^NOCLUSTER /);
  t.regex(error, reason);
  t.regex(node.output, reason);
  t.is(await (await connectResp(t, node)).call('SET', 'own', 'v'), 'OK');
  t.is((await fetch(`${node.adminUrl}/readyz`)).status, 200);
}

test.serial('a node without --peer is alone in its cluster, or refused', async (t) => {
  const cluster = await start(t, { nodes: 1, peer: undefined });
  const [first] = cluster.nodes;
  t.is(await call(t, first, 'SET', 'key', 'v'), 'OK');
  const second = await cluster.addNode({ peer: '127.0.0.1:0' });
  await assertRefused(t, second, /first node runs without --peer/);
  t.deepEqual((await first.stats()).shared.nodes, ['a']);

  await first.stop();
  await cluster.settled();
  t.is(await call(t, second, 'GET', 'key'), 'v');
  await first.start();
  await assertRefused(t, first, /another node, which could not reach this one.*--peer/);
});

test.serial('a second node with the same id is refused, and a restart is not', async (t) => {
  const cluster = await start(t, { nodes: 1 });
  const [node] = cluster.nodes;
  t.is(await call(t, node, 'SET', 'key', 'v'), 'OK');
  const twin = await cluster.addNode({ nodeId: 'a' });
  await assertRefused(t, twin, /same id.*--node-id/);
  t.is((await twin.stats()).shared.clusterId, null, "its pool has not become a member's");
  t.is(await call(t, node, 'GET', 'key'), 'v');
  await twin.stop();

  for (const end of ['kill', 'wipe']) {
    await node[end]();
    await node.start();
    await cluster.settled();
    t.is(await call(t, node, 'GET', 'key'), 'v');
    t.notRegex(node.output, /is refused|gone silent/, end);
  }
});

test.serial(
  "a member refuses another cluster's topics, and founds nothing in new ones",
  async (t) => {
    const [cluster, other] = await Promise.all([start(t, { nodes: 1 }), start(t, { nodes: 1 })]);
    const [node] = cluster.nodes;
    t.is(await call(t, node, 'SET', 'key', 'v'), 'OK');
    for (const kafkaTopicPrefix of [other.topicPrefix, `${cluster.topicPrefix}typo.`]) {
      await node.restart({ kafkaTopicPrefix });
      await assertRefused(t, node, /another cluster.*nearstore cluster leave/);
    }
    t.is(await call(t, other.nodes[0], 'GET', 'key'), null);
    await node.restart({ kafkaTopicPrefix: cluster.topicPrefix });
    await cluster.settled();
    t.is(await call(t, node, 'GET', 'key'), 'v');
  },
);

test.serial('owners spread evenly, and a node that stops hands over first', async (t) => {
  const cluster = await start(t, { sharedPartitions: 6 });
  t.is((await cluster.owners()).toSorted().join(''), 'aabbcc');
  const owner = await cluster.ownerOf('default');
  const other = cluster.nodes.find((node) => node !== owner);
  const client = await connectShared(t, other);
  t.is(await client.call('INCR', 'counter'), 1);
  t.like(await readMetrics(other), {
    'shared_requests_total{path="forwarded"}': 1,
    'shared_request_duration_seconds_count{operation="write"}': 1,
    shared_owned_partitions: 2,
    shared_unserved_partitions: 0,
  });
  t.like(await readMetrics(owner), { shared_executed_requests_total: 1 });
  await eventually('a read is answered under a lease', async () => {
    await client.call('GET', 'counter');
    return (await other.stats()).shared.requests.lease > 0;
  });

  const stopped = owner.stop();
  const replies = [];
  while (owner.isRunning) replies.push(await client.call('INCR', 'counter'));
  t.like(await stopped, { code: 0 });
  t.deepEqual(
    replies,
    replies.map((_, index) => index + 2),
  );
  await cluster.settled();
  t.notRegex(other.output, /gone silent/);
  t.true((await cluster.holders()).every((holders) => holders.length === 2));
});

test.serial(
  "a tenant's shared keys count once on every node, against its node scope too",
  async (t) => {
    const config = path.join(scratchDir(t), 'config.yaml');
    fs.writeFileSync(config, 'defaultTenant: { quota: 100KiB }');
    const cluster = await start(t, { nodes: 2, sharedReplicas: 1, config });
    const value = noise('value', 60 * KiB);
    t.is(await call(t, cluster.nodes[0], 'SET', 'key', value), 'OK');
    const counts = (keys) =>
      Promise.all(
        cluster.nodes.map((node) =>
          statsWhen(node, `it counts ${keys}`, ({ tenants }) => tenants.default?.keys === keys),
        ),
      );
    const writeOwn = () =>
      Promise.all(
        cluster.nodes.map(async (node) => (await connectResp(t, node)).call('SET', 'own', value)),
      );

    const [first, second] = await counts(1);
    t.is(first.tenants.default.usedBytes, second.tenants.default.usedBytes);
    for (const reply of await writeOwn()) t.regex(reply.error, /^OOM .*quota/);
    t.is(await call(t, cluster.nodes[1], 'DEL', 'key'), 1);
    await counts(0);
    t.deepEqual(await writeOwn(), ['OK', 'OK']);
  },
);

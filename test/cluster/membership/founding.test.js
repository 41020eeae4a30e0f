// Kafka loses the cluster's topics. The tests share a broker, and run side by side.
import test from 'ava';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { deleteTopics } from '../../harness/cluster/topics.js';
import { statsWhen } from '../../harness/flood.js';
import { eventually } from '../../harness/poll.js';

shareKafka(test);

async function startWithKey(t, nodes) {
  const cluster = await startCluster(t, { kafka: t.context.kafka, sharedPartitions: 2, nodes });
  t.is(await (await connectShared(t, cluster.nodes[0])).call('SET', 'orders', 41), 'OK');
  return { cluster, clusterId: (await cluster.nodes[0].stats()).shared.clusterId };
}

async function read(t, node) {
  const client = await connectShared(t, node);
  const [reply] = await eventually('it answers', async () => {
    const reply = await client.call('GET', 'orders');
    return !/^TRYAGAIN/.test(reply?.error) && [reply];
  });
  return reply;
}

test('running members found their own cluster again, and a new node joins that', async (t) => {
  const { cluster, clusterId } = await startWithKey(t, 2);
  await deleteTopics(cluster, ['state']);
  await eventually('it is founded again', () =>
    cluster.nodes.some(({ output }) => /founded again/.test(output)),
  );
  await cluster.addNode({ sharedPartitions: 8 });
  await cluster.settled();
  for (const node of cluster.nodes) {
    t.like((await node.stats()).shared, { clusterId, partitions: 2 });
    t.is(await read(t, node), '41');
  }
});

test('a new node founds nothing over logs whose state is lost', async (t) => {
  const { cluster, clusterId } = await startWithKey(t, 1);
  const [member] = cluster.nodes;
  await member.stop();
  await deleteTopics(cluster, ['state']);
  const newcomer = await cluster.addNode();
  await statsWhen(newcomer, 'it waits', ({ shared }) =>
    /not its state topic/.test(shared.waitsFor),
  );
  await member.start();
  await cluster.settled();
  t.like((await newcomer.stats()).shared, { clusterId });
  t.is(await read(t, newcomer), '41');
});

test('a member keeps its keys from a cluster that a new node founded first', async (t) => {
  const { cluster, clusterId } = await startWithKey(t, 1);
  const [member] = cluster.nodes;
  await member.stop();
  await deleteTopics(cluster);
  const newcomer = await cluster.addNode();
  await cluster.settled();
  t.is(await (await connectShared(t, newcomer)).call('SET', 'other', 'v'), 'OK');

  await member.start({ sharedPartitions: 8 });
  await statsWhen(member, 'it is refused', (stats) => stats.sharedScopeRefusal);
  t.regex((await read(t, member)).error, /^NOCLUSTER .*a new node has founded another/);
  t.is(await read(t, newcomer), null);

  await newcomer.stop();
  await deleteTopics(cluster);
  await cluster.settled();
  t.like((await member.stats()).shared, { clusterId, partitions: 2 });
  t.is(await read(t, member), '41');
  t.is(await (await connectShared(t, member)).call('GET', 'other'), null);
});

import test from 'ava';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { effectsTopic } from '../../harness/cluster/kafka-admin.js';
import { callUntilServed } from '../../harness/cluster/retries.js';
import { startThreeBrokers } from '../../harness/cluster/three-brokers.js';
import { eventually } from '../../harness/poll.js';
import { assertAllRead, names, timed } from './replicas.js';

test('a broker that is cut off from the controllers brings no deleted key back', async (t) => {
  const kafka = await startThreeBrokers(t, { canCutControllers: true });
  const cluster = await startCluster(t, { kafka, nodes: 2, sharedPartitions: 1 });
  const [steady, restarted] = cluster.nodes;
  const topic = effectsTopic(cluster);
  const keys = names('deleted', 60);
  const client = await connectShared(t, steady);
  await client.pipeline([...keys, 'kept'].map((key) => ['SET', key, 'v']));
  await assertAllRead(t, cluster.nodes, ['kept'], ['v']);

  const deposed = await kafka.leaderOf(topic, 0);
  const healthy = kafka.nodes.filter((broker) => broker !== deposed);
  kafka.cutFromControllers(deposed);
  await restarted.restart({ kafka: [deposed, ...healthy].map(({ brokers }) => brokers).join() });
  await eventually('Kafka has a new leader', async () =>
    healthy.includes(await kafka.leaderOf(topic, 0, healthy[0])),
  );
  t.is(await kafka.leaderOf(topic, 0, deposed), deposed, 'it still takes itself for the leader');

  const values = [...keys.map(() => null), 'v'];
  await timed(t, 'from the new leader to service on both nodes', async () => {
    t.is(await callUntilServed(client, 'GET', 'kept'), 'v');
    t.is(await callUntilServed(client, 'DEL', ...keys), 60);
    const other = await connectShared(t, restarted);
    t.deepEqual(await callUntilServed(other, 'MGET', ...keys, 'kept'), values);
  });
  // Left alone, the node that began with the deposed broker has to own the partition.
  await steady.stop();
  await assertAllRead(t, [restarted], [...keys, 'kept'], values);

  kafka.cutFromControllers();
  await Promise.all([kafka.inStep(topic), steady.start()]);
  await assertAllRead(t, cluster.nodes, [...keys, 'kept'], values);
});

// Real sidecars and controllers on a real broker.
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { statsWhen } from '../../harness/flood.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import { cliPath, Program } from '../../harness/program.js';

const TOPIC_PREFIX = 'placing.';
const MAX_DRAWS = 12;
const KEYS = Array.from({ length: 24 }, (_, index) => `key-${index}`);

shareKafka(test);

async function startController(t, topicPrefix) {
  const { brokers } = t.context.kafka;
  const program = new Program(process.execPath, [
    ...[cliPath, 'controller', '--kafka', brokers, '--kafka-topic-prefix', topicPrefix],
    ...['--admin', '127.0.0.1:0', '--placement-interval', '3s'],
  ]);
  t.teardown(async () => {
    await program.end('SIGKILL');
    if (!t.passed) t.log(program.output.slice(-3000));
  });
  const url = await eventually('it has a port', () => /Admin: (\S+)\s/.exec(program.stdout)?.[1]);
  program.stats = async () => (await fetch(`${url}/v1/stats`)).json();
  await statsWhen(program, 'it is ready', ({ phase }) => phase === 'ready');
  return program;
}

/** Gives a function that stops the reading, and resolves with the replies that were wrong. */
function keepReading(t, client) {
  let isStopped = false;
  const reading = (async () => {
    const wrong = [];
    for (let count = 0; !isStopped; count += 1) {
      const key = KEYS[count % KEYS.length];
      const reply = await client.call('GET', key);
      if (String(reply) !== key) wrong.push(reply);
      await sleep(2);
    }
    return wrong;
  })();
  const stop = () => {
    isStopped = true;
    return reading;
  };
  t.teardown(stop);
  return stop;
}

test.serial(
  'one of two controllers moves a partition that is read off a slowed owner',
  async (t) => {
    const { kafka } = t.context;
    // They are ready before any sidecar has created the shared scope's topics.
    const controllers = await Promise.all([1, 2].map(() => startController(t, TOPIC_PREFIX)));
    const options = { nodes: 2, kafka, kafkaTopicPrefix: TOPIC_PREFIX, sharedPartitions: 8 };
    const cluster = await startCluster(t, options);
    const slow = await cluster.addNode({ emulatedDevice: 'optane-1', emulatedSlowdown: 1000 });
    await cluster.settled();
    const partition = await cluster.partitionOf('default');
    t.is((await cluster.owners())[partition], slow.id, 'the ring gives it the keys');

    const client = await connectShared(t, slow);
    await client.pipeline(KEYS.map((key) => ['SET', key, key]));
    const stopReading = keepReading(t, client);
    await statsWhen(slow, 'it has left', ({ shared }) => !shared.owned.includes(partition));
    t.deepEqual(await stopReading(), []);

    const stats = await Promise.all(
      controllers.map(async (each) => (await each.stats()).placement),
    );
    const [placing, standby] = stats.toSorted((a, b) => b.moves.length - a.moves.length);
    t.deepEqual(standby.moves, []);
    t.is(standby.state, 'standby');
    t.like(placing.moves.at(-1), { kind: 'relief', from: slow.id, partitions: [partition] });
    for (const { output } of controllers) t.notRegex(output, /waiting for a controller.*shared/);
  },
);

/** Counts at the node that is not the owner, until a new controller has made it the owner. */
async function drawOwner(t, cluster, sums) {
  const [partition, owner] = [await cluster.partitionOf(), await cluster.ownerOf()];
  const origin = cluster.nodes.find((node) => node !== owner);
  const controller = await startController(t, cluster.topicPrefix);
  const client = await connectShared(t, origin);
  const increments = Array(20).fill(['INCR', 'count']);
  await eventually('the origin owns the partition', async () => {
    const hasMoved = (await origin.stats()).shared.owned.includes(partition);
    sums.push(...(await client.pipeline(increments)));
    return hasMoved;
  });
  const { moves } = (await controller.stats()).placement;
  await controller.end('SIGTERM');
  const move = moves.find(({ partitions }) => partitions.includes(partition));
  t.like(move, { from: owner.id, to: origin.id });
  return move.kind;
}

test.serial('an owner moves to the node that its writes come from', async (t) => {
  const cluster = await startCluster(t, { nodes: 2, kafka: t.context.kafka, sharedPartitions: 2 });
  const sums = [];
  const kinds = [];
  // On a busy machine the owner can look slow, and is then moved for that reason.
  while (kinds.length < MAX_DRAWS && !kinds.includes('traffic')) {
    kinds.push(await drawOwner(t, cluster, sums));
  }
  t.is(kinds.at(-1), 'traffic');
  const inOrder = sums.map((_, index) => index + 1);
  t.deepEqual(sums, inOrder);
});

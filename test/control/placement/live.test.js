// Three real sidecars, of which one is slowed, and two controllers on a real broker.
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { statsWhen } from '../../harness/flood.js';
import { startKafka } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import { cliPath, Program } from '../../harness/program.js';

const TOPIC_PREFIX = 'placing.';
const KEYS = Array.from({ length: 24 }, (_, index) => `key-${index}`);

async function startController(t, { brokers }) {
  const program = new Program(process.execPath, [
    ...[cliPath, 'controller', '--kafka', brokers, '--kafka-topic-prefix', TOPIC_PREFIX],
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

test('a partition that is read leaves a slowed owner, moved by one of two controllers', async (t) => {
  const kafka = await startKafka(t);
  // They are ready before any sidecar has created the shared scope's topics.
  const controllers = await Promise.all([1, 2].map(() => startController(t, kafka)));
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

  const stats = await Promise.all(controllers.map(async (each) => (await each.stats()).placement));
  const [placing, standby] = stats.toSorted((a, b) => b.moves.length - a.moves.length);
  t.deepEqual(standby.moves, []);
  t.is(standby.state, 'standby');
  t.like(placing.moves.at(-1), { kind: 'relief', from: slow.id, partitions: [partition] });
  for (const { output } of controllers) t.notRegex(output, /waiting for a controller.*shared/);
});

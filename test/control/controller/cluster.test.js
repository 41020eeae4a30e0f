// Three sidecars and two controllers on a real broker, through one failure after another.
import test from 'ava';
import { openKafkaBus } from '../../../dist/sidecar/bus/kafka/kafka-bus.js';
import { TOPICS } from '../../../dist/sidecar/bus/topics.js';
import {
  SLOW_DEVICE,
  startFlood,
  statsWhen,
  THREAD_BYTES_PER_SECOND,
} from '../../harness/flood.js';
import { startKafka } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import { cliPath, Program } from '../../harness/program.js';
import { editWatchedFile } from '../../harness/editing.js';
import { recordingLog } from '../../harness/telemetry.js';
import { startTokenSidecar } from '../../harness/tokens.js';

const yamlFor = (threads) =>
  `tenants: { etl: { sla: { throughput: ${threads * THREAD_BYTES_PER_SECOND}B/s } } }`;

async function startController(t, brokers) {
  const args = [cliPath, 'controller', '--kafka', brokers, '--admin', '127.0.0.1:0'];
  const program = new Program(process.execPath, args);
  t.teardown(async () => {
    await program.end('SIGKILL');
    if (!t.passed) t.log(program.output.slice(-2000));
  });
  const url = await eventually(
    'it names its admin port',
    () => /Admin: (\S+)\s/.exec(program.stdout)?.[1],
  );
  program.stats = async () => (await fetch(`${url}/v1/stats`)).json();
  program.readiness = async () => (await fetch(`${url}/readyz`)).status;
  return program;
}

function allWhen(processes, description, condition) {
  return Promise.all(processes.map((each) => statsWhen(each, description, condition)));
}

/** Sets a new target, and waits until each sidecar has met it under this source's control. */
async function steerTo(sidecars, threads, source) {
  await Promise.all(
    sidecars.map((each) => editWatchedFile(each, each.configFile, yamlFor(threads))),
  );
  return allWhen(
    sidecars,
    `${source} control finds ${threads} threads`,
    ({ control, lanes }) => control.source === source && lanes.batch.threads >= threads,
  );
}

test('control goes on through the loss of a controller, junk, and the loss of the broker', async (t) => {
  const kafka = await startKafka(t);
  const controllers = await Promise.all([1, 2].map(() => startController(t, kafka.brokers)));
  const sidecars = await Promise.all(
    ['a', 'b', 'c'].map((nodeId) =>
      startTokenSidecar(t, { yaml: yamlFor(1), nodeId, kafka: kafka.brokers, ...SLOW_DEVICE }),
    ),
  );
  const floods = await Promise.all(sidecars.map((each) => startFlood(t, each, 'etl', 40)));

  await allWhen(controllers, 'both are ready', ({ phase }) => phase === 'ready');
  for (const { control } of await steerTo(sidecars, 3, 'controller')) {
    t.is(control.decision.policy, 'dqn');
  }
  const learned = await allWhen(
    controllers,
    'both have the model',
    (each) => each.modelUpdates > 0,
  );

  const bus = openKafkaBus(
    { brokers: [kafka.brokers], topicPrefix: 'nearstore.' },
    'junk',
    recordingLog(),
  );
  for (const topic of TOPICS) bus.publish(topic, { key: 'a', value: '{"version":1,"pools":' });
  await statsWhen(
    sidecars[0],
    'junk is counted',
    ({ control }) => control.bus.malformedMessages === 1,
  );
  await bus.close();

  const [victim, survivor] =
    learned[0].nodes >= learned[1].nodes ? controllers : controllers.toReversed();
  await victim.end('SIGKILL');
  await statsWhen(survivor, 'the survivor has every node', ({ nodes }) => nodes === 3);
  await steerTo(sidecars, 6, 'controller');

  await kafka.kill();
  for (const { control } of await steerTo(sidecars, 11, 'local')) {
    t.is(control.decision.policy, 'heuristic');
  }
  await allWhen(sidecars, 'they miss the broker', ({ control }) => !control.bus.isConnected);
  await eventually('the controller is not ready', async () => (await survivor.readiness()) === 503);

  await kafka.start();
  await allWhen(sidecars, 'they rejoin', ({ control }) => control.source === 'controller');
  const { modelUpdates } = await survivor.stats();
  t.deepEqual(await survivor.end('SIGTERM'), { code: 0, signal: null });
  const successor = await startController(t, kafka.brokers);
  const restored = await statsWhen(successor, 'it is ready', ({ phase }) => phase === 'ready');
  t.true(restored.modelUpdates >= modelUpdates, 'the model outlasts every controller');

  // Each flood has checked every reply, from the first moment to this one.
  for (const flood of floods) t.true((await flood.stop()) > 100);
  for (const each of sidecars) t.deepEqual(await each.stop(), { code: 0, signal: null });
});

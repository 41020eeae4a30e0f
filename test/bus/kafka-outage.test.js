import test from 'ava';
import { shareKafka } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { Program } from '../harness/program.js';
import {
  arrival,
  collect,
  EVENTS,
  kafkaBuses,
  publishUntilHeard,
  STATE,
  valuesOf,
} from './fixtures.js';

shareKafka(test);

/** A controller's bus, and a sidecar's with one subscriber of each kind. */
async function startTraffic(t) {
  const buses = kafkaBuses(t, t.context.kafka.brokers);
  const [publisher, listener] = [buses.open(), buses.open()];
  await publisher.createTopics([EVENTS, STATE]);
  const inboxes = await Promise.all(
    [{}, { key: 'probe' }, { group: 'all' }].map((kind) =>
      collect(listener, { topic: EVENTS, ...kind }),
    ),
  );
  const state = await collect(listener, { topic: STATE });
  async function reachesEveryone(value) {
    for (const inbox of inboxes) await publishUntilHeard(publisher, inbox, value);
    await eventually('both are connected', () =>
      [publisher, listener].every((bus) => bus.status().isConnected),
    );
  }
  await reachesEveryone('before');
  return { ...buses, publisher, listener, inboxes, state, reachesEveryone };
}

test.serial('a broker that hangs bounds the buffer, and holds up no exit', async (t) => {
  const { kafka } = t.context;
  const { publisher, listener, topicPrefix, reachesEveryone } = await startTraffic(t);
  const lone = new Program(process.execPath, [
    'test/bus/lone-client.js',
    kafka.brokers,
    topicPrefix,
  ]);
  t.teardown(() => lone.end('SIGKILL'));
  await eventually('the lone client has joined', () => lone.stdout.includes('joined'));

  kafka.signal('SIGSTOP');
  t.teardown(() => kafka.signal('SIGCONT'));
  const droppedBefore = publisher.status().droppedMessages;
  const value = 'x'.repeat(256 * 1024 - 1);
  for (let count = 0; count < 100; count += 1) publisher.publish(EVENTS, { key: 'a', value });
  t.true(publisher.status().droppedMessages - droppedBefore >= 36, '16 MiB holds 64 of them');

  t.deepEqual(await lone.end('SIGTERM'), { code: 0, signal: null });
  t.regex(lone.stdout, /closed, with 1 dropped/);
  t.is(lone.stderr, '');
  await eventually('the hang is noticed', () => !listener.status().isConnected);
  kafka.signal('SIGCONT');
  await reachesEveryone('after');
});

test.serial('after a crash all rejoin, with the latest state and no stale event', async (t) => {
  const { kafka } = t.context;
  const { publisher, listener, inboxes, state, matching, reachesEveryone } = await startTraffic(t);
  await kafka.kill();
  await eventually('the crash is noticed', () => !listener.status().isConnected);

  const droppedBefore = publisher.status().droppedMessages;
  for (const value of ['older', 'latest']) publisher.publish(STATE, { key: 'model', value });
  publisher.publish(EVENTS, { key: 'probe', value: 'stale' });
  await eventually(
    'the event is dropped',
    () => publisher.status().droppedMessages > droppedBefore,
  );
  t.is(matching(/Connection refused/).length, 2, 'once for each bus');

  await kafka.start();
  await reachesEveryone('after');
  await arrival(state, 'latest');
  t.false(valuesOf(state).includes('older'));
  t.false(valuesOf(inboxes.flat()).includes('stale'));
  t.true(matching(/in reach again/).length >= 2);
});

test.serial('topics come back after a broker has lost its disks', async (t) => {
  const { kafka } = t.context;
  const { publisher, state, open, reachesEveryone } = await startTraffic(t);
  await kafka.wipe();
  const subscribing = collect(open(), { topic: EVENTS });
  await kafka.start();
  await reachesEveryone('after');
  await publishUntilHeard(publisher, await subscribing, 'for one that started in the outage');
  publisher.publish(STATE, { key: 'model', value: 'fresh' });
  await arrival(state, 'fresh');
  t.deepEqual(valuesOf(state), ['fresh']);
});

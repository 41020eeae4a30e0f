import test from 'ava';
import kafkajs from 'kafkajs';
import { shareKafka } from '../harness/cluster/kafka.js';
import { eventually } from '../harness/poll.js';
import { Program } from '../harness/program.js';
import { testBusContract } from './contract.js';
import {
  arrival,
  collect,
  EVENTS,
  kafkaBuses,
  KEYS,
  publishUntilHeard,
  STATE,
  stockClient,
  valuesOf,
} from './fixtures.js';
import { SECURE_BROKER, testKafkaSecurity } from './kafka-security.js';

shareKafka(test, SECURE_BROKER);

const setUp = (t) => kafkaBuses(t, t.context.kafka.brokers);

testBusContract(test.serial, setUp);
testKafkaSecurity(test);

/** kafkajs has no such codec, so this lends it one. */
async function sendZstandard(producer, topic, key) {
  const { CompressionCodecs, CompressionTypes } = kafkajs;
  const original = CompressionCodecs[CompressionTypes.ZSTD];
  // A Zstandard frame with one raw block, which the broker can read.
  const compress = ({ buffer }) => {
    const header = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x20, buffer.length, 0, 0, 0]);
    header.writeUIntLE((buffer.length << 3) | 1, 6, 3);
    CompressionCodecs[CompressionTypes.ZSTD] = original;
    return Buffer.concat([header, buffer]);
  };
  CompressionCodecs[CompressionTypes.ZSTD] = () => ({ compress });
  const messages = [{ key, value: 'compressed' }];
  await producer.send({ topic, compression: CompressionTypes.ZSTD, messages });
}

test('topics and groups carry the prefix, and no offset is committed', async (t) => {
  const { open, topicPrefix } = setUp(t);
  const bus = open();
  await bus.createTopics([EVENTS, STATE]);
  await collect(bus, { topic: EVENTS, key: 'a' });
  await publishUntilHeard(bus, await collect(bus, { topic: EVENTS, group: 'g' }), 'heard');

  const admin = await stockClient(t, t.context.kafka.brokers, 'admin');
  const groupIds = (await admin.listGroups()).groups.map(({ groupId }) => groupId);
  const groupId = `${topicPrefix}g.events.v2`;
  t.deepEqual(
    groupIds.filter((id) => id.startsWith(topicPrefix)),
    [groupId],
  );
  t.deepEqual(await admin.fetchOffsets({ groupId }), []);

  async function settingOf(topic, name) {
    const type = kafkajs.ConfigResourceTypes.TOPIC;
    const resources = [{ type, name: topicPrefix + topic.name, configNames: [name] }];
    return (await admin.describeConfigs({ resources })).resources[0].configEntries[0].configValue;
  }
  t.is(await settingOf(EVENTS, 'retention.ms'), '300000');
  t.is(await settingOf(STATE, 'cleanup.policy'), 'compact');
});

test('clients that come before the topics wait quietly', async (t) => {
  const { open, lines, matching } = setUp(t);
  const early = open();
  early.publish(STATE, { key: 'a', value: 'early' });
  const subscribing = collect(early, { topic: STATE });
  await eventually('it waits', () => matching(/waiting for a controller/).length > 0);
  t.true(early.status().isConnected);
  await open().createTopics([STATE]);
  await arrival(await subscribing, 'early');
  t.is(matching(/waiting for a controller/).length, 1);
  t.true(
    lines.every((line) => line.startsWith('waiting')),
    lines.join('\n'),
  );
});

test("a key is read from Java's partition for it, and from no other", async (t) => {
  const { open, topicPrefix } = setUp(t);
  const bus = open();
  await bus.createTopics([{ ...EVENTS, partitions: 7 }]);
  const inbox = await collect(bus, { topic: EVENTS, key: 'foobar' });
  // Kafka's own tests give this as the murmur2 hash of "foobar".
  const home = (-790_332_482 & 0x7fffffff) % 7;
  const producer = await stockClient(t, t.context.kafka.brokers, 'producer');
  // A request each: kafkajs repeats a whole one if any of its partitions has no leader yet.
  for (const partition of [0, 1, 2, 3, 4, 5, 6]) {
    const messages = [{ key: 'foobar', value: `${partition}`, partition }];
    await producer.send({ topic: `${topicPrefix}events`, messages });
  }
  bus.publish(EVENTS, { key: 'foobar', value: 'last' });
  await arrival(inbox, 'last');
  t.deepEqual(valuesOf(inbox), [`${home}`, 'last']);
});

// Serial, because it changes a table that all of kafkajs shares.
test.serial('nulls are skipped and compressed records read, live and from the past', async (t) => {
  const { open, topicPrefix } = setUp(t);
  const bus = open();
  await bus.createTopics([STATE]);
  const live = await collect(bus, { topic: STATE });
  const producer = await stockClient(t, t.context.kafka.brokers, 'producer');
  const topic = `${topicPrefix}state`;
  const send = (key, value, compression) =>
    producer.send({ topic, compression, messages: [{ key, value }] });
  await send('a', 'first');
  await send('b', 'deleted');
  await send('b', null);
  await sendZstandard(producer, topic, 'c');
  await send('d', 'last', kafkajs.CompressionTypes.GZIP);

  await arrival(live, 'last');
  t.deepEqual(valuesOf(live), ['first', 'deleted', 'compressed', 'last']);
  t.deepEqual(valuesOf(await collect(open(), { topic: STATE })), ['first', 'compressed', 'last']);
});

test('a record with no key, and a message that is too large, hold up nothing', async (t) => {
  const { open, topicPrefix, matching } = setUp(t);
  const bus = open();
  const topic = { ...EVENTS, partitions: 1 };
  await bus.createTopics([topic]);
  const inbox = await collect(bus, { topic });
  const producer = await stockClient(t, t.context.kafka.brokers, 'producer');
  await producer.send({ topic: `${topicPrefix}events`, messages: [{ value: 'no key' }] });
  // The broker refuses the first, and the second is never sent.
  for (const bytes of [1024 ** 2 - 1, 2 * 1024 ** 2]) {
    bus.publish(topic, { key: 'a', value: 'x'.repeat(bytes) });
  }
  await publishUntilHeard(bus, inbox, 'small');
  t.is(inbox[0].value, 'small');
  t.is(matching(/dropping a message/).length, 1);
  t.true(bus.status().droppedMessages >= 2);
});

test('the survivor takes over the keys of a killed member', async (t) => {
  const { open, topicPrefix } = setUp(t);
  const bus = open();
  await bus.createTopics([EVENTS]);
  const args = ['test/bus/lone-client.js', t.context.kafka.brokers, topicPrefix];
  const victim = new Program(process.execPath, args);
  t.teardown(() => victim.end('SIGKILL'));
  await eventually('the victim has joined', () => victim.stdout.includes('joined'));
  const inbox = await collect(bus, { topic: EVENTS, group: 'g' });
  await eventually('both have keys', () => {
    for (const key of KEYS) bus.publish(EVENTS, { key, value: 'shared' });
    return inbox.length > 0 && victim.stdout.includes('shared');
  });
  t.true(new Set(inbox.map(({ key }) => key)).size < KEYS.length);

  await victim.end('SIGKILL');
  await publishUntilHeard(bus, inbox, 'alone', KEYS);
});

test('a newcomer never takes the only partition', async (t) => {
  const { open } = setUp(t);
  const topic = { ...EVENTS, partitions: 1 };
  const bus = open();
  await bus.createTopics([topic]);
  const first = await collect(bus, { topic, group: 'g' });
  const later = await Promise.all([open(), open()].map((b) => collect(b, { topic, group: 'g' })));
  await publishUntilHeard(bus, first, 'kept');
  t.deepEqual(later, [[], []]);
});

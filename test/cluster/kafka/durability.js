// A lone broker flushes before it answers. These share the broker of logs.test.js.
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import kafkajs from 'kafkajs';
import { eventually } from '../../harness/poll.js';
import { EVENTS, grant, kafkaBuses, STATE } from '../../bus/fixtures.js';
import {
  appendOnceServed,
  appendText,
  grantAccess,
  kafkaLogs,
  secureSettings,
} from './fixtures.js';
import {
  adminOf,
  configure,
  createUnflushed,
  createByHand,
  failToOpen,
  UNFLUSHED,
  settingsOf,
  sharedTopics,
} from '../../bus/topic-fixtures.js';

/** Has the broker write down often how far it has flushed each partition. */
export const SHOWS_FLUSHES = {
  'log.flush.offset.checkpoint.interval.ms': 200,
  'log.initial.task.delay.ms': 200,
};

const FLUSHED = { 'flush.messages': '1' };
const SAFE = { ...UNFLUSHED.effects, ...FLUSHED };
const WITHOUT_ALTERING = ['CREATE', 'READ', 'WRITE', 'DELETE', 'DESCRIBE_CONFIGS'];

function flushedUpTo({ dataDir }, topic, offset) {
  const file = path.join(dataDir, 'recovery-point-offset-checkpoint');
  return eventually(`${topic} is flushed`, () =>
    fs.readFileSync(file, 'utf8').includes(`${topic} 0 ${offset + 1}\n`),
  );
}

export function testDurability(test) {
  for (const isNew of [true, false]) {
    test(`Kafka flushes each record of ${isNew ? 'new' : 'existing'} topics`, async (t) => {
      const { open, topicPrefix } = kafkaLogs(t);
      const admin = await adminOf(t);
      const own = isNew ? {} : { 'segment.jitter.ms': '7' };
      if (!isNew) await createUnflushed(admin, topicPrefix, [[1]], own);
      const logs = await open();
      for (const [log, settings] of Object.entries(UNFLUSHED)) {
        const topic = `${topicPrefix}shared.v2.${log}`;
        t.deepEqual(await settingsOf(admin, topic), { ...settings, ...own, ...FLUSHED });
        const offset = await appendText(logs, { topic, partition: 0 }, 'text', { key: 'key' });
        await flushedUpTo(t.context.kafka, topic, offset);
      }
    });
  }

  test("what could lose records is corrected, and nothing is left to a broker's default", async (t) => {
    const { open, topicPrefix, matching } = kafkaLogs(t);
    const admin = await adminOf(t);
    const [changed, checkpoints] = sharedTopics(topicPrefix);
    await createByHand(admin, changed, [[1]], {
      'cleanup.policy': 'compact',
      'retention.bytes': '1000',
      'unclean.leader.election.enable': 'true',
      'compression.type': 'zstd',
      'flush.messages': '2',
    });
    await createByHand(admin, checkpoints, [[1]], { 'compression.type': 'gzip' });
    await open();
    const sizes = { 'segment.bytes': SAFE['segment.bytes'], 'max.message.bytes': '1048576' };
    t.deepEqual({ ...(await settingsOf(admin, changed)), ...sizes }, SAFE);
    t.deepEqual(
      { ...(await settingsOf(admin, checkpoints)), ...sizes },
      { ...SAFE, 'compression.type': 'gzip' },
    );
    t.is(matching(/^set .*effects, because .*enable=true lets an election lose/).length, 1);
  });

  test('settings that are spoiled in use are corrected', async (t) => {
    const { open, effects, topicPrefix } = kafkaLogs(t);
    const logs = await open();
    const admin = await adminOf(t);
    const [topic] = sharedTopics(topicPrefix);
    const own = { 'segment.jitter.ms': '7' };
    await configure(admin, topic, { ...UNFLUSHED.effects, 'retention.ms': '60000', ...own });
    await eventually('they are safe again', async () =>
      isDeepStrictEqual(await settingsOf(admin, topic), { ...SAFE, ...own }),
    );
    const offset = await appendText(logs, effects(0), 'text');
    t.is(offset, 0);
    await flushedUpTo(t.context.kafka, topic, offset);
  });

  test('without the right to correct a topic, nothing is written and the remedy is named', async (t) => {
    const { open, effects, topicPrefix, matching } = kafkaLogs(t);
    const { secure } = t.context.kafka;
    const admin = await adminOf(t);
    const topics = sharedTopics(topicPrefix);
    await createUnflushed(admin, topicPrefix);
    await grantAccess(t, topicPrefix, WITHOUT_ALTERING);
    const { opening } = await failToOpen(open, { settings: secureSettings(secure) });
    const [refusal] = await eventually('it says why', () => {
      const lines = matching(/is not safe/);
      return lines.length > 0 && lines;
    });
    for (const topic of topics) {
      const command = `kafka-configs.sh --bootstrap-server ${secure.brokers} --alter --topic ${topic}`;
      const remedy = `AlterConfigs on the topic ${topic}. Or run ${command} --add-config flush.messages=1`;
      t.true(`${refusal}\n`.includes(`${remedy}\n`), refusal);
    }
    t.like(await admin.fetchTopicOffsets(topics[2]), [{ high: '0' }]);

    for (const topic of topics) {
      await configure(admin, topic, { ...(await settingsOf(admin, topic)), ...FLUSHED });
    }
    const logs = await opening;
    await appendText(logs, effects(0), 'flushed');

    await configure(admin, topics[0], UNFLUSHED.effects);
    await eventually('it says why again', () => matching(/^[^\n]*effects is not safe.*$/).length);
    const { end } = await logs.bounds(effects(0));
    await t.throwsAsync(appendText(logs, effects(0), 'unflushed'), {
      message: /not safe/,
    });
    await grantAccess(t, topicPrefix, ['ALTER_CONFIGS']);
    t.is(await appendOnceServed(logs, effects(0), 'flushed again'), end);
    t.deepEqual(await settingsOf(admin, topics[0]), SAFE);
  });

  test('a broker that may not be asked whether it is alone gets no topics by a guess', async (t) => {
    const { open, topicPrefix, matching } = kafkaLogs(t);
    await grantAccess(t, topicPrefix);
    const settings = { ...secureSettings(t.context.kafka.secure), replication: undefined };
    const { opening } = await failToOpen(open, { settings });
    const remedy = /ACL DescribeConfigs on the cluster.* --kafka-replication 1/;
    await eventually('it says why', () => matching(remedy).length > 0);
    await grant(t, kafkajs.AclResourceTypes.CLUSTER, 'kafka-cluster', ['DESCRIBE_CONFIGS']);
    await t.notThrowsAsync(opening);
  });

  test("a controller's compacted topic flushes, and a missing ACL does not stop it", async (t) => {
    const { brokers, secure } = t.context.kafka;
    const admin = await adminOf(t);
    const fresh = kafkaBuses(t, brokers);
    await fresh.open().createTopics([EVENTS, STATE]);
    const flushOf = async (topic) =>
      (await eventually('it is there', () => settingsOf(admin, topic).catch(() => false)))[
        'flush.messages'
      ];
    t.is(await flushOf(`${fresh.topicPrefix}state`), '1');
    t.is(await flushOf(`${fresh.topicPrefix}events`), undefined);

    const { open, topicPrefix, matching } = kafkaBuses(t, brokers);
    const topic = `${topicPrefix}state`;
    const { TOPIC } = kafkajs.AclResourceTypes;
    await createByHand(admin, topic, [[1]], { 'cleanup.policy': 'compact' });
    await grant(t, TOPIC, topicPrefix, ['READ', 'WRITE']);
    await open(secureSettings(secure)).createTopics([STATE]);
    t.is(matching(/needs the ACL DescribeConfigs on the topic/).length, 1);

    await grant(t, TOPIC, topicPrefix, ['DESCRIBE_CONFIGS', 'ALTER_CONFIGS']);
    await open(secureSettings(secure)).createTopics([STATE]);
    await eventually('it flushes', async () => (await flushOf(topic)) === '1');
    t.like(await settingsOf(admin, topic), { 'cleanup.policy': 'compact' });
  });
}

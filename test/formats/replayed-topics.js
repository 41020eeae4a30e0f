import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import { stockClient } from '../bus/fixtures.js';
import { eventually } from '../harness/poll.js';
import { readJson } from './fixture-files.js';

const PARTITIONS = { changes: 2, checkpoints: 2, state: 1 };
const TIMESTAMP_TYPE = 'message.timestamp.type';
/** A version and a write's lateness go by the append time, so the records must keep theirs. */
const WHILE_REPLAYING = {
  [TIMESTAMP_TYPE]: 'CreateTime',
  'message.timestamp.after.max.ms': String(Number.MAX_SAFE_INTEGER),
};

function entriesOf(log, changes) {
  const settings = {
    [TIMESTAMP_TYPE]: 'LogAppendTime',
    ...(log === 'state' ? { 'cleanup.policy': 'compact' } : { 'retention.ms': '-1' }),
  };
  return Object.entries({ ...settings, ...changes }).map(([name, value]) => ({ name, value }));
}

async function replayPartition(admin, producer, topic, records) {
  const [{ partition, offset: start, timestamp }] = records;
  const trimmed = Array(start).fill({ partition, timestamp, value: '' });
  const kept = records.map((record) => ({ ...record, value: Buffer.from(record.value, 'base64') }));
  for (const messages of [trimmed, ...kept.map((record) => [record])]) {
    if (messages.length > 0) await producer.send({ topic, messages });
  }
  if (start === 0) return;
  await admin.deleteTopicRecords({ topic, partitions: [{ partition, offset: String(start) }] });
}

async function useBrokerClock(admin, log, name) {
  const resource = { type: kafkajs.ConfigResourceTypes.TOPIC, name };
  await admin.alterConfigs({ resources: [{ ...resource, configEntries: entriesOf(log) }] });
  await eventually('the topic has its settings', async () => {
    const asked = [{ ...resource, configNames: [TIMESTAMP_TYPE] }];
    const { resources } = await admin.describeConfigs({ resources: asked });
    return resources[0].configEntries[0].configValue === 'LogAppendTime';
  });
}

/**
 * Puts the records of `shared-log-v1` on new topics, at their offsets and times, with a stock
 * client. `edit(log, records)` may change them first. Resolves with a sidecar's flags.
 */
export async function replaySharedLog(t, brokers, edit = (_, records) => records) {
  const kafkaTopicPrefix = `${randomUUID()}.`;
  const admin = await stockClient(t, brokers, 'admin');
  const producer = await stockClient(t, brokers, 'producer');
  for (const [log, numPartitions] of Object.entries(PARTITIONS)) {
    const topic = `${kafkaTopicPrefix}shared.${log}`;
    const configEntries = entriesOf(log, WHILE_REPLAYING);
    await admin.createTopics({
      topics: [{ topic, numPartitions, configEntries }],
      waitForLeaders: false,
      timeout: 60_000,
    });
    await eventually('the topic is there', () => admin.fetchTopicOffsets(topic).catch(() => false));
    const records = edit(log, readJson(`shared-log-v1/shared.${log}.json`));
    for (let partition = 0; partition < numPartitions; partition++) {
      const own = records.filter((record) => record.partition === partition);
      await replayPartition(admin, producer, topic, own);
    }
    await useBrokerClock(admin, log, topic);
  }
  return { kafka: brokers, kafkaTopicPrefix };
}

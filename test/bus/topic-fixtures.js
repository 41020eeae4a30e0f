// What an operator does to topics, with a stock client.
import kafkajs from 'kafkajs';
import { eventually } from '../harness/poll.js';
import { stockClient } from './fixtures.js';

const { TOPIC } = kafkajs.ConfigResourceTypes;

const EVERY_LOG = {
  'message.timestamp.type': 'LogAppendTime',
  'unclean.leader.election.enable': 'false',
  'compression.type': 'producer',
  'max.message.bytes': '1048576',
  'min.insync.replicas': '1',
};
const KEPT = {
  ...EVERY_LOG,
  'cleanup.policy': 'delete',
  'retention.ms': '-1',
  'retention.bytes': '-1',
  'segment.bytes': '67108864',
};

/** The settings of each topic on one broker, but for the flush. */
export const UNFLUSHED = {
  effects: KEPT,
  checkpoints: KEPT,
  state: {
    ...EVERY_LOG,
    'cleanup.policy': 'compact',
    'segment.bytes': '1048576',
    'segment.ms': '60000',
    'min.cleanable.dirty.ratio': '0.1',
  },
};

export function sharedTopics(prefix) {
  return Object.keys(UNFLUSHED).map((log) => `${prefix}shared.v2.${log}`);
}

export function adminOf(t, brokers = t.context.kafka.brokers) {
  return stockClient(t, brokers, 'admin');
}

function entriesOf(settings) {
  return Object.entries(settings).map(([name, value]) => ({ name, value }));
}

/** `layout` has the ids of the brokers for each partition. */
export async function createByHand(admin, topic, layout, settings) {
  const replicaAssignment = layout.map((replicas, partition) => ({ partition, replicas }));
  const topics = [{ topic, replicaAssignment, configEntries: entriesOf(settings) }];
  await admin.createTopics({ topics, waitForLeaders: false, timeout: 60_000 });
  await eventually('the topic is there', () => settingsOf(admin, topic).catch(() => false));
}

/** All three, with those settings and the changes. */
export async function createUnflushed(admin, prefix, layout = [[1]], changes = {}) {
  for (const [log, settings] of Object.entries(UNFLUSHED)) {
    const own = log === 'state' ? layout.slice(-1) : layout;
    await createByHand(admin, `${prefix}shared.v2.${log}`, own, { ...settings, ...changes });
  }
}

/** Replaces all of the topic's own settings. */
export function configure(admin, name, settings) {
  return admin.alterConfigs({
    resources: [{ type: TOPIC, name, configEntries: entriesOf(settings) }],
  });
}

/** The topic's own, without the broker's defaults. */
export async function settingsOf(admin, name) {
  const { resources } = await admin.describeConfigs({ resources: [{ type: TOPIC, name }] });
  const entries = resources[0].configEntries
    .filter(({ configSource }) => configSource === kafkajs.ConfigSource.TOPIC_CONFIG)
    .map((entry) => [entry.configName, entry.configValue]);
  return Object.fromEntries(entries);
}

/** Starts to open logs, and resolves once that has failed three times. */
export async function failToOpen(open, options) {
  let failures = 0;
  const opening = open({ ...options, onTrouble: () => (failures += 1) });
  // The test's end aborts one that is still trying.
  opening.catch(() => undefined);
  await eventually('it has failed three times', () => failures >= 3);
  return { opening };
}

import type { Admin, Cluster, ITopicConfig } from 'kafkajs';
import type { Topic } from '../bus.js';
import type { Link } from './link.js';
import type { Session } from './session.js';
import { rootCause } from './trouble.js';

const CHECK_INTERVAL_MS = 2000;
const MINUTE_MS = 60_000;
const BROKERS_DEFAULT = -1;
const MAX_REPLICAS = 3;

// Kafka deletes and compacts only closed segments, so both kinds close theirs often.
const SHORT_LIVED = {
  'cleanup.policy': 'delete',
  'retention.ms': 5 * MINUTE_MS,
  'segment.ms': 5 * MINUTE_MS,
};
const COMPACTED = {
  'cleanup.policy': 'compact',
  'segment.ms': 10 * MINUTE_MS,
  'segment.bytes': 16 * 1024 ** 2,
};

function configOf(topic: Topic, name: string, replicationFactor = BROKERS_DEFAULT): ITopicConfig {
  const entries = Object.entries(topic.isCompacted ? COMPACTED : SHORT_LIVED);
  return {
    topic: name,
    numPartitions: topic.partitions,
    replicationFactor,
    configEntries: entries.map(([setting, value]) => ({ name: setting, value: String(value) })),
  };
}

async function exists(cluster: Cluster, name: string): Promise<boolean> {
  try {
    await cluster.addTargetTopic(name);
    return true;
  } catch (error) {
    if (rootCause(error).type === 'UNKNOWN_TOPIC_OR_PARTITION') return false;
    throw error;
  }
}

async function create(admin: Admin, configs: ITopicConfig[]): Promise<void> {
  // kafkajs's wait throws when a broker has not yet heard of the new topic, as happens with KRaft.
  const ask = (topics: ITopicConfig[]) => admin.createTopics({ topics, waitForLeaders: false });
  try {
    await ask(configs);
  } catch (error) {
    if (rootCause(error).type !== 'INVALID_REPLICATION_FACTOR') throw error;
    // A broker before 2.4, such as OpenWhisk's, cannot be asked for its default.
    const { brokers } = await admin.describeCluster();
    const replicationFactor = Math.min(MAX_REPLICAS, brokers.length);
    await ask(configs.map((config) => ({ ...config, replicationFactor })));
  }
}

/** Asks only for those that are missing, so that topics made by hand need no right to create. */
async function createMissing(
  session: Session,
  cluster: Cluster,
  configs: ITopicConfig[],
): Promise<void> {
  const missing = [];
  for (const config of configs) {
    if (!(await exists(cluster, config.topic))) missing.push(config);
  }
  if (missing.length === 0) return;
  const admin = session.kafka.admin({ retry: { retries: 0 } });
  await admin.connect();
  await create(admin, missing);
  await admin.disconnect();
}

/** Resolves once the topics exist, and creates them again whenever they go missing. */
export async function keepTopics(link: Link, topics: readonly Topic[]): Promise<void> {
  if (topics.length === 0) return;
  const configs = topics.map((topic) =>
    configOf(topic, link.nameOf(topic), link.client.settings.replication),
  );
  const names = configs.map(({ topic }) => topic);
  await link.keepRunning(names.join(', '), async (session, onWorking) => {
    const cluster = await session.connectCluster();
    await createMissing(session, cluster, configs);
    for (;;) {
      onWorking();
      await session.sleep(CHECK_INTERVAL_MS);
      await cluster.addMultipleTargetTopics(names);
      await cluster.refreshMetadata();
    }
  });
}

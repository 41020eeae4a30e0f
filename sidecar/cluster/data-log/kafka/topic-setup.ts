import type { LogName } from '../logs.js';
import { SHARED_STATE } from '../../../bus/topics.js';
import { createTopic } from '../../../bus/kafka/replication.js';
import { alterCommand, FULL_REPLICATION } from '../../../bus/kafka/safe-settings.js';
import { ClusterChanged, UnfitTopic } from '../../../bus/kafka/trouble.js';
import { Admin } from '../../../bus/kafka/admin.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import { readMetadata, requireReplicas, type Metadata } from '../../../bus/kafka/metadata.js';
import { MAX_BATCH_BYTES } from './produce.js';
import { makeTopicsSafe } from './topic-safety.js';
import { SETTINGS, SIZE_LIMIT, type TopicNames } from './topic-settings.js';

const BATCH_HEADER_BYTES = 61;

/** A broker's view may be old, so this asks the controller, by a trial that creates nothing. */
export async function isSurelyMissing(
  connection: Connection,
  metadata: Metadata,
  name: string,
): Promise<boolean> {
  const topic = { name, partitions: 1, replicas: 1, settings: [] };
  const outcome = await new Admin(connection, metadata).create(topic, { isTrial: true });
  if (outcome === 'tooFewBrokers') throw new ClusterChanged('no broker is up');
  return outcome === 'created';
}

/** A low limit loses nothing, so it is the operator's to lift. */
async function requireSizeLimit(admin: Admin, topic: string): Promise<void> {
  const { name } = SIZE_LIMIT;
  const { value } = (await admin.settingsOf(topic, [name])).get(name) ?? SIZE_LIMIT;
  if (Number(value) >= MAX_BATCH_BYTES + BATCH_HEADER_BYTES) return;
  throw new UnfitTopic(
    `cannot use the topic ${topic}: ${name}=${value} refuses the chunks of large values. ` +
      `Run ${alterCommand(admin, topic, [SIZE_LIMIT])}`,
  );
}

export function requirePartitions(metadata: Metadata, topic: string, needed: number): void {
  const found = metadata.leaders.get(topic)?.length ?? 0;
  if (found >= needed) return;
  const [server = ''] = metadata.brokers.values();
  throw new UnfitTopic(
    `cannot use the topic ${topic}: it has ${found} of ${needed} partitions. Run ` +
      `kafka-topics.sh --bootstrap-server ${server} --alter --topic ${topic} --partitions ${needed}`,
  );
}

/** Names each topic that has fewer replicas than a new one would get. */
export function describeShortfalls(metadata: Metadata, replication: number | undefined): string[] {
  const wanted = replication ?? Math.min(FULL_REPLICATION, metadata.brokers.size);
  return [...metadata.leaders.keys()].flatMap((topic) => {
    const replicas = requireReplicas(metadata, topic);
    if (replicas >= wanted) return [];
    return `the topic ${topic} has ${replicas} of ${wanted} replicas; kafka-reassign-partitions.sh adds more`;
  });
}

/**
 * Creates the topics that are missing and makes their settings safe. It throws `ClusterChanged`
 * until the broker knows of all three.
 */
export async function setUpTopics(
  connection: Connection,
  names: TopicNames,
  partitions: number,
): Promise<Metadata> {
  const metadata = await readMetadata(connection, Object.values(names));
  const admin = new Admin(connection, metadata);
  const settled = metadata.leaders.get(names.changes)?.length;
  // Nodes that race may ask for different numbers, so `checkpoints` waits to see which one won.
  const wanted: [LogName, number][] = [
    settled === undefined ? ['changes', partitions] : ['checkpoints', settled],
    ['state', SHARED_STATE.partitions],
  ];
  const missing = wanted.filter(([log]) => !metadata.leaders.has(names[log]));
  for (const [log, count] of missing) {
    const plan = { name: names[log], partitions: count, settings: SETTINGS[log], isDurable: true };
    await createTopic(admin, plan);
  }
  if (missing.length > 0) throw new ClusterChanged('the topics are being created');

  await makeTopicsSafe(connection, metadata, names);
  for (const topic of Object.values(names)) await requireSizeLimit(admin, topic);
  return metadata;
}

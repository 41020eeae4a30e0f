import type { Admin } from '../../kafka/admin.js';
import { ClusterChanged, UnfitTopic } from '../../kafka/errors.js';
import { requireReplicas, type Metadata } from '../../kafka/metadata.js';
import { createTopic } from '../../kafka/replication.js';
import { alterCommand, FULL_REPLICATION } from '../../kafka/safe-settings.js';
import { SETTINGS, SIZE_LIMIT, type LogName, type TopicNames } from './topic-settings.js';

/** The most that native/shared/kafka puts in a batch, with the batch's header. */
const MAX_BATCH_BYTES = 1_000_061;

/** A low limit loses nothing, so it is the operator's to lift. */
export async function requireSizeLimit(admin: Admin, topic: string): Promise<void> {
  const { name } = SIZE_LIMIT;
  const { value } = (await admin.settingsOf(topic, [name])).get(name) ?? SIZE_LIMIT;
  if (Number(value) >= MAX_BATCH_BYTES) return;
  throw new UnfitTopic(
    `cannot use the topic ${topic}: ${name}=${value} refuses the chunks of large values. ` +
      `Run ${alterCommand(admin, topic, [SIZE_LIMIT])}`,
  );
}

export function requirePartitions(
  admin: Admin,
  metadata: Metadata,
  topic: string,
  needed: number,
): void {
  const found = metadata.get(topic)?.length ?? 0;
  if (found >= needed) return;
  throw new UnfitTopic(
    `cannot use the topic ${topic}: it has ${found} of ${needed} partitions. Run ` +
      `kafka-topics.sh --bootstrap-server ${admin.address} --alter --topic ${topic} --partitions ${needed}`,
  );
}

/** Names each topic that has fewer replicas than a new one would get. */
export function describeShortfalls(admin: Admin, metadata: Metadata): string[] {
  const wanted = admin.client.settings.replication ?? Math.min(FULL_REPLICATION, admin.brokerCount);
  return [...metadata.keys()].flatMap((topic) => {
    const replicas = requireReplicas(metadata, topic);
    if (replicas >= wanted) return [];
    return `the topic ${topic} has ${replicas} of ${wanted} replicas; kafka-reassign-partitions.sh adds more`;
  });
}

/** librdkafka reports an append that Kafka refuses for this only as a timeout. */
export async function requireReplicasInSync(admin: Admin, metadata: Metadata): Promise<void> {
  const name = 'min.insync.replicas';
  for (const [topic, partitions] of metadata) {
    const short = partitions.filter(({ inSync, replicas }) => inSync < replicas);
    if (short.length === 0) continue;
    const needed = Number((await admin.settingsOf(topic, [name])).get(name)?.value);
    if (!short.some(({ inSync }) => inSync < needed)) continue;
    throw new UnfitTopic(
      `waiting for brokers that are down or behind: too few replicas of ${topic} are in sync`,
    );
  }
}

/** Creates the topics that are missing, and throws `ClusterChanged` if any was. */
export async function createMissingTopics(
  admin: Admin,
  metadata: Metadata,
  names: TopicNames,
  partitions: number,
): Promise<void> {
  const settled = metadata.get(names.effects)?.length;
  // Nodes that race may ask for different numbers, so `checkpoints` waits to see which one won.
  const wanted: [LogName, number][] = [
    settled === undefined ? ['effects', partitions] : ['checkpoints', settled],
    ['state', 1],
  ];
  const missing = wanted.filter(([log]) => !metadata.has(names[log]));
  for (const [log, count] of missing) {
    const plan = { name: names[log], partitions: count, settings: SETTINGS[log], isDurable: true };
    await createTopic(admin, plan);
  }
  if (missing.length > 0) throw new ClusterChanged('the topics are being created');
}

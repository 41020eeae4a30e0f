import type { PartitionView } from '../engine/kafka-types.js';
import { ClusterChanged, codeOf, KafkaError } from './errors.js';
import type { Scout } from './scout.js';

/** The partitions of each topic that exists. */
export type Metadata = Map<string, PartitionView[]>;

export async function readMetadata(scout: Scout, topics: string[]): Promise<Metadata> {
  const metadata: Metadata = new Map();
  for (const topic of topics) {
    const { topicCode, partitions } = await scout.view(topic);
    if (codeOf(topicCode) === 'unknownTopic') continue;
    if (topicCode !== 0) {
      throw new KafkaError(codeOf(topicCode), `${topic} has the error code ${topicCode}`);
    }
    metadata.set(topic, partitions);
  }
  return metadata;
}

/** Of the partition that has the fewest. */
export function requireReplicas(metadata: Metadata, topic: string): number {
  const partitions = metadata.get(topic) ?? [];
  if (partitions.length === 0) throw new ClusterChanged(`${topic} is missing`);
  return Math.min(...partitions.map(({ replicas }) => replicas));
}

import { ClusterChanged } from './trouble.js';
import type { Connection } from './connection.js';
import { CODES, throwIfRefused } from './refusal.js';

export interface TopicPartition {
  topic: string;
  partition: number;
}

/** One broker's view of the cluster. Brokers are known by their HOST:PORT. */
export interface Metadata {
  /** Those that are up, by id. */
  brokers: Map<number, string>;
  controller: string | undefined;
  /** For each topic that exists, the leader of each partition, if it has one. */
  leaders: Map<string, (string | undefined)[]>;
  /** For each of those topics, the replicas of the partition that has the fewest. */
  replicas: Map<string, number>;
}

interface MetadataAnswer {
  brokers: { nodeId: number; host: string; port: number }[];
  controllerId: number;
  topicMetadata: {
    topic: string;
    topicErrorCode: number;
    partitionMetadata: { partitionId: number; leader: number; replicas: number[] }[];
  }[];
}

export async function readMetadata(connection: Connection, topics: string[]): Promise<Metadata> {
  const answer = await connection.ask<MetadataAnswer>('Metadata', {
    topics,
    allowAutoTopicCreation: false,
  });
  const addresses = new Map(
    answer.brokers.map(({ nodeId, host, port }) => [nodeId, `${host}:${port}`]),
  );
  const leaders: Metadata['leaders'] = new Map();
  const replicas: Metadata['replicas'] = new Map();
  for (const { topic, topicErrorCode, partitionMetadata } of answer.topicMetadata) {
    if (topicErrorCode === CODES.unknownTopic) continue;
    throwIfRefused(topicErrorCode);
    partitionMetadata.sort((a, b) => a.partitionId - b.partitionId);
    leaders.set(
      topic,
      partitionMetadata.map(({ leader }) => addresses.get(leader)),
    );
    replicas.set(topic, Math.min(...partitionMetadata.map((each) => each.replicas.length)));
  }
  return {
    brokers: addresses,
    controller: addresses.get(answer.controllerId),
    leaders,
    replicas,
  };
}

export function requireLeader(metadata: Metadata, { topic, partition }: TopicPartition): string {
  const leader = metadata.leaders.get(topic)?.[partition];
  if (leader === undefined) throw new ClusterChanged(`a partition of ${topic} has no leader`);
  return leader;
}

export function requireReplicas(metadata: Metadata, topic: string): number {
  const replicas = metadata.replicas.get(topic);
  if (replicas === undefined) throw new ClusterChanged(`${topic} is missing`);
  return replicas;
}

/** Requests list partitions under their topics. */
export function byTopic<Item extends TopicPartition>(items: Item[]): [string, Item[]][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(item.topic);
    if (group === undefined) groups.set(item.topic, [item]);
    else group.push(item);
  }
  return [...groups];
}

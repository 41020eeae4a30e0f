import kafkajs, { type Cluster } from 'kafkajs';
import type { Logger } from 'pino';
import type { Subscriber } from '../subscriber.js';
import { PartitionFetcher, type KafkaRecord, type Positions } from './partition-fetcher.js';
import type { Session } from './session.js';
import { ClusterChanged } from './trouble.js';

/** How long it takes, at most, to notice that a topic has been given more partitions. */
export const METADATA_AGE_MS = 30_000;
/** A record ends the wait at once, so this sets only how often an idle reader asks. */
const FETCH_WAIT_MS = 2000;
/** Lets a stream of records gather, since most of a request's cost is fixed. */
const FETCH_INTERVAL_MS = 10;

const partitioner = kafkajs.Partitioners.DefaultPartitioner();

/**
 * Reads a topic for one subscriber. It fetches partitions itself, since kafkajs's consumer needs
 * a group for each subscriber, cannot say when it is at the end, and stops at a bad record.
 */
export class Reader {
  readonly #topicName: string;
  readonly #subscriber: Subscriber;
  readonly #log: Logger;
  #hasLoggedUnreadable = false;

  constructor(topicName: string, subscriber: Subscriber, log: Logger) {
    this.#topicName = topicName;
    this.#subscriber = subscriber;
    this.#log = log;
  }

  /** Reads until a failure: the partitions that are `assigned`, or all that the subscriber needs. */
  async read(session: Session, onWorking: () => void, assigned?: number[]): Promise<never> {
    const cluster = await session.connectCluster();
    await cluster.addTargetTopic(this.#topicName);
    const partitions = assigned ?? this.#partitionsNeeded(cluster);
    const leaders = Object.entries(cluster.findLeaderForPartitions(this.#topicName, partitions));
    const fetchers = await Promise.all(
      leaders.map(([nodeId, led]) => this.#catchUp(session, cluster, nodeId, led)),
    );
    onWorking();
    const fetching = fetchers.map(async (fetcher): Promise<never> => {
      for (;;) {
        const startedMs = performance.now();
        await fetcher.fetch(FETCH_WAIT_MS);
        await session.sleepUntil(startedMs + FETCH_INTERVAL_MS);
      }
    });
    return Promise.race([...fetching, this.#watchPartitions(session, cluster)]);
  }

  #partitionsNeeded(cluster: Cluster): number[] {
    const partitionMetadata = cluster.findTopicPartitionMetadata(this.#topicName);
    const { key } = this.#subscriber.subscription;
    if (key === undefined) return partitionMetadata.map(({ partitionId }) => partitionId);
    const message = { key, value: null };
    return [partitioner({ topic: this.#topicName, partitionMetadata, message })];
  }

  /** Gives a fetcher that is at the end, having delivered the latest of a compacted topic. */
  async #catchUp(
    session: Session,
    cluster: Cluster,
    nodeId: string,
    partitions: number[],
  ): Promise<PartitionFetcher> {
    const { isCompacted } = this.#subscriber.subscription.topic;
    const ends = await this.#offsets(cluster, partitions, false);
    const positions = isCompacted ? await this.#offsets(cluster, partitions, true) : new Map(ends);

    let latest = isCompacted ? new Map<string, KafkaRecord>() : undefined;
    const deliver = ({ key, value }: KafkaRecord): void => {
      if (key === null || value === null || session.isEnded) return;
      this.#subscriber.deliver({ key: key.toString(), value: value.toString() });
    };
    const fetcher = new PartitionFetcher({
      broker: await cluster.findBroker({ nodeId }),
      topicName: this.#topicName,
      positions,
      onRecord: (record) => {
        if (latest === undefined) deliver(record);
        else if (record.key !== null) latest.set(record.key.toString(), record);
      },
      onUnreadable: (reason) => {
        this.#logUnreadable(reason);
      },
    });
    // At least once, to learn whether reading is allowed.
    do await fetcher.fetch(0);
    while ([...ends].some(([partition, end]) => (positions.get(partition) ?? end) < end));
    latest?.forEach(deliver);
    latest = undefined;
    return fetcher;
  }

  async #offsets(cluster: Cluster, ids: number[], fromBeginning: boolean): Promise<Positions> {
    const partitions = ids.map((partition) => ({ partition }));
    const topics = await cluster.fetchTopicsOffset([
      { topic: this.#topicName, partitions, fromBeginning },
    ]);
    const offsets = topics.flatMap((topic) => topic.partitions);
    return new Map(offsets.map(({ partition, offset }) => [partition, BigInt(offset)]));
  }

  async #watchPartitions(session: Session, cluster: Cluster): Promise<never> {
    const count = (): number => cluster.findTopicPartitionMetadata(this.#topicName).length;
    const countAtStart = count();
    while (count() === countAtStart) {
      await session.sleep(METADATA_AGE_MS);
      await cluster.refreshMetadata();
    }
    throw new ClusterChanged('its number of partitions has changed');
  }

  #logUnreadable(reason: string): void {
    if (this.#hasLoggedUnreadable) return;
    this.#hasLoggedUnreadable = true;
    this.#log.warn(`skipping records of ${this.#topicName} that cannot be read: ${reason}`);
  }
}

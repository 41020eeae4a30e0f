import { once, setMaxListeners } from 'node:events';
import type { KafkaClient, KafkaRecord } from '../../kafka/client.js';
import { KafkaError } from '../../kafka/errors.js';
import { pause } from '../../kafka/retrying.js';
import type { Subscriber } from '../subscriber.js';
import type { GroupMember } from './group-member.js';

/** How long it takes, at most, to notice that a topic has been given more partitions. */
const RECOUNT_INTERVAL_MS = 30_000;

/** Throws if the topic is missing, or Kafka out of reach. */
export async function countPartitions(kafka: KafkaClient, topic: string): Promise<number> {
  const partitions = (await (await kafka.admin()).metadata([topic])).get(topic);
  if (partitions === undefined) throw new KafkaError('unknownTopic', `${topic} is missing`);
  return partitions.length;
}

/** Reads a topic for one subscriber: a member's share of it, a key's partition, or all of it. */
export class Reader {
  readonly #kafka: KafkaClient;
  readonly #topicName: string;
  readonly #subscriber: Subscriber;
  readonly #member: GroupMember | undefined;

  constructor(kafka: KafkaClient, topicName: string, subscriber: Subscriber, member?: GroupMember) {
    this.#kafka = kafka;
    this.#topicName = topicName;
    this.#subscriber = subscriber;
    this.#member = member;
  }

  /** Reads until a failure or an outage, after which what it has missed is out of date. */
  async read(onWorking: () => void): Promise<void> {
    const period = await this.#kafka.period();
    const ending = new AbortController();
    setMaxListeners(0, ending.signal);
    const end = (): void => {
      ending.abort(null);
    };
    period.addEventListener('abort', end);
    /** What stops each partition. One that stays in the share is read on without a gap. */
    const followed = new Map<number, () => void>();
    try {
      await countPartitions(this.#kafka, this.#topicName);
      while (!period.aborted && !ending.signal.aborted) {
        const share = await (this.#member?.nextShare() ?? this.#partitionsNeeded());
        if (share === undefined) continue;
        for (const [partition, stop] of followed) {
          if (!share.includes(partition) && followed.delete(partition)) stop();
        }
        const added = share.filter((partition) => !followed.has(partition));
        await Promise.all(added.map((partition) => this.#catchUp(partition, followed, ending)));
        if (ending.signal.reason === undefined) onWorking();
        if (this.#member === undefined) await pause(RECOUNT_INTERVAL_MS, ending.signal);
      }
      if (ending.signal.reason instanceof Error) throw ending.signal.reason;
    } finally {
      end();
      period.removeEventListener('abort', end);
      for (const stop of followed.values()) stop();
    }
  }

  async #partitionsNeeded(): Promise<number[]> {
    const count = await countPartitions(this.#kafka, this.#topicName);
    const { key } = this.#subscriber.subscription;
    if (key !== undefined) return [this.#kafka.native.partitionOfKey(key, count)];
    return Array.from({ length: count }, (_, partition) => partition);
  }

  /** Resolves at the partition's end, having delivered the latest of a compacted topic. */
  async #catchUp(
    partition: number,
    followed: Map<number, () => void>,
    ending: AbortController,
  ): Promise<void> {
    const place = { topic: this.#topicName, partition };
    const { isCompacted } = this.#subscriber.subscription.topic;
    const { start, end } = await this.#kafka.bounds(place);
    if (ending.signal.aborted) return;
    let latest = isCompacted ? new Map<string | undefined, KafkaRecord>() : undefined;
    const caughtUp = new AbortController();
    const stop = this.#kafka.follow(place, isCompacted ? start : end, {
      onRecords: (records, isAtEnd) => {
        if (ending.signal.aborted) return;
        for (const record of records) {
          if (latest === undefined) this.#deliver(record);
          else latest.set(record.key, record);
        }
        if (!isAtEnd && (records.at(-1)?.offset ?? -1) + 1 < end) return;
        for (const record of latest?.values() ?? []) this.#deliver(record);
        latest = undefined;
        caughtUp.abort();
      },
      onOutOfRange: () => {
        ending.abort(new KafkaError('outOfRange', 'it has lost records'));
      },
      onTrouble: (error) => {
        ending.abort(error);
      },
    });
    followed.set(partition, stop);
    await once(ending.signal, 'abort', { signal: caughtUp.signal }).catch(() => undefined);
  }

  #deliver({ key, value, isTombstone }: KafkaRecord): void {
    if (key !== undefined && !isTombstone) this.#subscriber.deliver({ key, value: String(value) });
  }
}

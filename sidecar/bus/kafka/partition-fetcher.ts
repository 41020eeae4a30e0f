import type { Broker, KafkaMessage } from 'kafkajs';
import { rootCause } from './trouble.js';

const MAX_PARTITION_BYTES = 1024 ** 2;
const MAX_RESPONSE_BYTES = 8 * 1024 ** 2;
/** A broker always sends a first batch whole, however small the limit. */
const ONE_BATCH_BYTES = 1;
const READ_UNCOMMITTED = 0;

/** The next offset to read, by partition. */
export type Positions = Map<number, bigint>;

export type KafkaRecord = KafkaMessage & { isControlRecord?: boolean };

interface FetchResponse {
  responses: {
    partitions: { partition: number; highWatermark: string; messages: KafkaRecord[] }[];
  }[];
}

export interface FetchPlan {
  broker: Broker;
  topicName: string;
  /** Those that the broker leads. Fetching moves them on. */
  positions: Positions;
  onRecord: (record: KafkaRecord) => void;
  onUnreadable: (reason: string) => void;
}

/** A codec that kafkajs lacks, or bytes that make its decoder or zlib throw. */
function isUnreadable(error: unknown): boolean {
  const { name } = rootCause(error);
  return name === 'KafkaJSNotImplemented' || !name.startsWith('KafkaJS');
}

/** Reads the partitions of one topic that one broker leads. */
export class PartitionFetcher {
  readonly #plan: FetchPlan;
  readonly #ends: Positions = new Map();

  constructor(plan: FetchPlan) {
    this.#plan = plan;
  }

  /** Hands over what there is, waiting for some for up to `waitMs`. */
  async fetch(waitMs: number): Promise<void> {
    const partitions = [...this.#plan.positions.keys()];
    try {
      await this.#request(partitions, waitMs, MAX_PARTITION_BYTES);
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      this.#plan.onUnreadable(rootCause(error).message);
      for (const partition of partitions) await this.#stepOverUnreadable(partition);
    }
  }

  /** One bad batch fails a whole response, with no word of where it is. */
  async #stepOverUnreadable(partition: number): Promise<void> {
    try {
      await this.#request([partition], 0, ONE_BATCH_BYTES);
    } catch (error) {
      if (!isUnreadable(error)) throw error;
      this.#skipOne(partition);
    }
  }

  async #request(partitions: number[], waitMs: number, maxBytes: number): Promise<void> {
    const { broker, topicName, positions, onRecord } = this.#plan;
    const wanted = partitions.map((partition) => ({
      partition,
      fetchOffset: String(this.#positionOf(partition)),
      maxBytes,
    }));
    const { responses } = (await broker.fetch({
      topics: [{ topic: topicName, partitions: wanted }],
      isolationLevel: READ_UNCOMMITTED,
      maxWaitTime: waitMs,
      maxBytes: MAX_RESPONSE_BYTES,
    })) as FetchResponse;

    const answers = responses.flatMap((response) => response.partitions);
    let hasMoved = false;
    for (const { partition, messages } of answers) {
      for (const record of messages) {
        // A batch comes whole, even when it starts before the offset that was asked for.
        if (BigInt(record.offset) < this.#positionOf(partition)) continue;
        positions.set(partition, BigInt(record.offset) + 1n);
        hasMoved = true;
        if (record.isControlRecord !== true) onRecord(record);
      }
    }
    if (hasMoved) return;
    // Compaction can leave offsets that hold nothing. A record that was written during this request
    // looks the same, so an offset is skipped only if an earlier answer had it below the end.
    const stuck = answers.find(
      ({ partition }) => this.#positionOf(partition) < (this.#ends.get(partition) ?? 0n),
    );
    if (stuck !== undefined) this.#skipOne(stuck.partition);
    for (const answer of answers) this.#ends.set(answer.partition, BigInt(answer.highWatermark));
  }

  #positionOf(partition: number): bigint {
    return this.#plan.positions.get(partition) ?? 0n;
  }

  #skipOne(partition: number): void {
    this.#plan.positions.set(partition, this.#positionOf(partition) + 1n);
  }
}

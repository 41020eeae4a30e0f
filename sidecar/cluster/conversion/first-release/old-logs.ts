import type { KafkaClient, KafkaRecord } from '../../../kafka/client.js';
import { Obstacle } from '../inputs/parts.js';
import type { OldTopics } from '../inputs/old-topics.js';
import {
  decodeCheckpointRecord,
  decodeLogRecord,
  type CheckpointBody,
  type Seal,
} from './records.js';

/** Kafka has lost records that a replica of the first release would need. */
export class LogLost extends Obstacle {}

/** The log and the checkpoints of one of the first release's partitions. */
export class OldLogs {
  readonly partition: number;
  readonly #kafka: KafkaClient;
  readonly #topics: OldTopics;
  readonly #signal: AbortSignal;

  constructor(kafka: KafkaClient, topics: OldTopics, partition: number, signal: AbortSignal) {
    this.partition = partition;
    this.#kafka = kafka;
    this.#topics = topics;
    this.#signal = signal;
  }

  bounds(log: 'changes' | 'checkpoints' = 'changes'): Promise<{ start: number; end: number }> {
    return this.#kafka.bounds({ topic: this.#topics[log], partition: this.partition });
  }

  /** Every record from `from` up to, and without, `to`. */
  async *read(
    log: 'changes' | 'checkpoints',
    from: number,
    to: number,
  ): AsyncGenerator<KafkaRecord> {
    const topic = this.#topics[log];
    let next = from;
    for await (const record of this.#kafka.read({ topic, partition: this.partition }, from, to)) {
      this.#signal.throwIfAborted();
      if (record.offset !== next) break;
      next += 1;
      yield record;
    }
    if (next < to) throw this.#lost(`offset ${next} of ${topic}`);
  }

  /**
   * The first seal whose checkpoint, and all the log that follows it, Kafka still has. There is none
   * if the log is whole from its start.
   */
  async findSeal(): Promise<Seal | undefined> {
    const { start, end } = await this.bounds();
    if (start === 0) return undefined;
    const checkpoints = await this.bounds('checkpoints');
    for await (const { value } of this.read('changes', start, end)) {
      const record = decodeLogRecord(value);
      if (record?.kind !== 'seal' || record.keepFrom < start) continue;
      if (record.first >= checkpoints.start && record.end <= checkpoints.end) return record;
    }
    throw this.#lost(`the start of ${this.#topics.changes}, and has no checkpoint to begin from,`);
  }

  /** Other records may lie between a checkpoint's, and one that was sent again comes twice. */
  async *checkpointOf(seal: Seal): AsyncGenerator<CheckpointBody> {
    let index = 0;
    for await (const { value } of this.read('checkpoints', seal.first, seal.end)) {
      const record = decodeCheckpointRecord(value);
      if (record?.checkpoint !== seal.checkpoint || record.index !== index) continue;
      index += 1;
      yield record.body;
    }
    if (index !== seal.records) throw this.#lost(`record ${index} of the checkpoint`);
  }

  #lost(what: string): LogLost {
    return new LogLost(`Kafka has lost ${what} in partition ${this.partition}`);
  }
}

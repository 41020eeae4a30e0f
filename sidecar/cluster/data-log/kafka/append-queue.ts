import { AppendUncertain, type Appended, type Receipt, type AppendOptions } from '../logs.js';
import { rootCause } from '../../../bus/kafka/trouble.js';
import { unavailable } from './brokers.js';
import type { TopicPartition } from '../../../bus/kafka/metadata.js';
import { MAX_BATCH_BYTES } from './produce.js';

/** More than Kafka's framing of one record. */
const RECORD_OVERHEAD_BYTES = 32;

export interface WaitingRecord {
  key: string | undefined;
  value: Buffer;
  sizeBytes: number;
  /** Attempts that were not definitely refused. */
  attemptsInDoubt: number;
  timer: NodeJS.Timeout;
  resolve: (receipt: Receipt) => void;
  reject: (error: Error) => void;
}

export function sizeOf(key: string | undefined, value: Buffer): number {
  return RECORD_OVERHEAD_BYTES + Buffer.byteLength(key ?? '') + value.length;
}

/** One partition's unsettled appends, in order. A record stays here while it is being sent. */
export class AppendQueue {
  readonly place: TopicPartition;
  /** A batch is on its way, or has just failed. Nothing may overtake it, even to a new leader. */
  isBusy = false;
  /** Why the latest attempt failed. */
  failure: unknown;
  readonly #records = new Set<WaitingRecord>();
  readonly #onResize: (changeBytes: number) => void;

  constructor(place: TopicPartition, onResize: (changeBytes: number) => void) {
    this.place = place;
    this.#onResize = onResize;
  }

  get isEmpty(): boolean {
    return this.#records.size === 0;
  }

  add(value: Buffer, { key, timeoutMs }: AppendOptions): Promise<Receipt> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        this.fail(record, this.failure ?? new Error(`no answer within ${timeoutMs} ms`));
      }, timeoutMs);
      const sizeBytes = sizeOf(key, value);
      const record = { key, value, sizeBytes, attemptsInDoubt: 0, timer, resolve, reject };
      this.#records.add(record);
      this.#onResize(sizeBytes);
    });
  }

  /** The oldest records, as many as fit in a batch. */
  nextBatch(): { records: WaitingRecord[]; sizeBytes: number } {
    const records = [];
    let sizeBytes = 0;
    for (const record of this.#records) {
      if (sizeBytes + record.sizeBytes > MAX_BATCH_BYTES) break;
      sizeBytes += record.sizeBytes;
      records.push(record);
    }
    return { records, sizeBytes };
  }

  succeed(record: WaitingRecord, appended: Appended): void {
    if (!this.#remove(record)) return;
    record.resolve(record.attemptsInDoubt > 1 ? { ...appended, mayBeRepeat: true } : appended);
  }

  fail(record: WaitingRecord, cause: unknown): void {
    if (!this.#remove(record)) return;
    if (record.attemptsInDoubt === 0) {
      record.reject(unavailable(cause));
      return;
    }
    const message = `Kafka has not confirmed the record: ${rootCause(cause).message}`;
    record.reject(new AppendUncertain(message, { cause }));
  }

  failAll(cause: unknown): void {
    for (const record of this.#records) this.fail(record, cause);
  }

  #remove(record: WaitingRecord): boolean {
    if (!this.#records.delete(record)) return false;
    clearTimeout(record.timer);
    this.#onResize(-record.sizeBytes);
    return true;
  }
}

import { LogUnavailable, type AppendOptions, type Receipt } from '../logs.js';
import { AppendQueue, sizeOf, type WaitingRecord } from './append-queue.js';
import type { Brokers } from './brokers.js';
import { Channel } from './channel.js';
import type { TopicPartition } from '../../../bus/kafka/metadata.js';
import { MAX_BATCH_BYTES, produce, type BatchReceipt } from './produce.js';
import type { LogPartition } from './records.js';
import { CODES, refusalOf } from '../../../bus/kafka/refusal.js';
import type { SettingsWatch } from './settings-watch.js';

const MAX_WAITING_BYTES = 64 * 1024 ** 2;
/** Encoding a request holds up the event loop. */
const FULL_REQUEST_BYTES = 2 * 1024 ** 2;
const RETRY_MS = 50;

const REFUSED_FOR_GOOD = [
  CODES.corruptMessage,
  CODES.invalidRecord,
  CODES.messageTooLarge,
  CODES.recordListTooLarge,
  CODES.topicAuthorizationFailed,
];
/**
 * Any other error may come after the leader has written the batch. Even "not the leader" does,
 * when it is deposed while it waits for the replicas.
 */
const NOT_WRITTEN = [...REFUSED_FOR_GOOD, CODES.notEnoughReplicas];

interface Sent extends TopicPartition {
  queue: AppendQueue;
  records: WaitingRecord[];
}

/** Sends one class of records, with one request in flight to each leader. */
export class Appender {
  readonly #brokers: Brokers;
  readonly #settings: SettingsWatch;
  readonly #channel: Channel;
  readonly #queues = new Map<LogPartition, AppendQueue>();
  /** Those that may have records, in the order of their turns. */
  readonly #turns = new Set<AppendQueue>();
  readonly #busyLeaders = new Set<string>();
  #waitingBytes = 0;

  constructor(brokers: Brokers, settings: SettingsWatch) {
    this.#brokers = brokers;
    this.#settings = settings;
    this.#channel = new Channel(brokers);
    brokers.on('change', () => {
      this.#dispatch();
    });
  }

  append(place: LogPartition, value: Buffer, options: AppendOptions): Promise<Receipt> {
    const leader = this.#brokers.leaderOf(place);
    if (leader === undefined) return Promise.reject(this.#brokers.absenceOf(place));
    const objection = this.#objectionTo(place, options.key, value);
    if (objection !== undefined) return Promise.reject(new LogUnavailable(objection));

    let queue = this.#queues.get(place);
    if (queue === undefined) {
      queue = new AppendQueue(place, (changeBytes) => (this.#waitingBytes += changeBytes));
      this.#queues.set(place, queue);
    }
    const appended = queue.add(value, options);
    this.#turns.add(queue);
    if (!queue.isBusy && this.#maySendTo(leader)) void this.#sendTo(leader);
    return appended;
  }

  failAll(cause: Error): void {
    for (const queue of this.#queues.values()) queue.failAll(cause);
  }

  /** For one bad record, a broker would refuse the others of its batch too. */
  #objectionTo(place: LogPartition, key: string | undefined, value: Buffer): string | undefined {
    if (this.#settings.state === 'refused')
      return "Kafka's topics are not safe; the sidecar's log has the remedy";
    const sizeBytes = sizeOf(key, value);
    if (sizeBytes > MAX_BATCH_BYTES) return `a record of ${sizeBytes} bytes is too large`;
    if (place.isCompacted && key === undefined) return `a record of ${place.topic} needs a key`;
    if (this.#waitingBytes + sizeBytes > MAX_WAITING_BYTES) return 'too much waits for Kafka';
    return undefined;
  }

  #maySendTo(leader: string): boolean {
    return this.#settings.state === 'safe' && !this.#busyLeaders.has(leader);
  }

  #dispatch(): void {
    for (const queue of this.#turns) {
      if (queue.isEmpty) this.#turns.delete(queue);
      if (queue.isEmpty || queue.isBusy) continue;
      const leader = this.#brokers.leaderOf(queue.place);
      if (leader !== undefined && this.#maySendTo(leader)) void this.#sendTo(leader);
    }
  }

  async #sendTo(leader: string): Promise<void> {
    this.#busyLeaders.add(leader);
    let batches: Sent[] = [];
    try {
      const receipts = await this.#channel.use(leader, async (connection) => {
        if (this.#settings.state === 'safe') batches = this.#takeBatches(leader);
        return batches.length === 0 ? [] : produce(connection, batches);
      });
      for (const [batch, receipt] of receipts) this.#settle(batch, receipt);
    } catch (error) {
      for (const { queue } of batches) this.#retryLater(queue, error);
    }
    this.#busyLeaders.delete(leader);
    this.#dispatch();
  }

  #takeBatches(leader: string): Sent[] {
    const batches = [];
    let requestBytes = 0;
    for (const queue of this.#turns) {
      if (queue.isEmpty || queue.isBusy || this.#brokers.leaderOf(queue.place) !== leader) continue;
      const { records, sizeBytes } = queue.nextBatch();
      for (const record of records) record.attemptsInDoubt += 1;
      queue.isBusy = true;
      batches.push({ topic: queue.place.topic, partition: queue.place.partition, queue, records });
      requestBytes += sizeBytes;
      if (requestBytes >= FULL_REQUEST_BYTES) break;
    }
    for (const { queue } of batches) {
      this.#turns.delete(queue);
      this.#turns.add(queue);
    }
    return batches;
  }

  #settle({ queue, records, topic }: Sent, { errorCode, firstOffset, timeMs }: BatchReceipt): void {
    if (errorCode === CODES.none) {
      for (const [index, record] of records.entries()) {
        queue.succeed(record, { offset: firstOffset + index, timeMs });
      }
      queue.isBusy = false;
      queue.failure = undefined;
      this.#brokers.clearTrouble(queue);
      return;
    }
    const refusal = refusalOf(errorCode);
    this.#brokers.reportTrouble(queue, refusal, topic);
    for (const record of records) {
      if (NOT_WRITTEN.includes(errorCode)) record.attemptsInDoubt -= 1;
      if (REFUSED_FOR_GOOD.includes(errorCode)) queue.fail(record, refusal);
    }
    this.#retryLater(queue, refusal);
  }

  #retryLater(queue: AppendQueue, failure: unknown): void {
    queue.failure = failure;
    this.#brokers.session.sleep(RETRY_MS).then(
      () => {
        queue.isBusy = false;
        this.#dispatch();
      },
      () => undefined,
    );
  }
}

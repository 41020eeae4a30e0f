import type { KafkaClient } from '../../kafka/client.js';
import { hasKafkaCode } from '../../kafka/errors.js';
import { messageOf } from '../../system/error-message.js';
import { Backlog, type WaitingMessage } from '../backlog.js';
import type { BusMessage, Topic } from '../bus.js';
import { countPartitions } from './reader.js';

/** After this, a message of a topic that is not compacted would only mislead. */
const MAX_AGE_MS = 3000;
const FULL_BATCH_BYTES = 512 * 1024;
const FULL_BATCH_MESSAGES = 2000;
const KEYS_PARTITION = -1;

/** Sends one topic's messages, with one batch in flight so that they keep their order. */
export class Outbox {
  readonly #topic: Topic;
  readonly #name: string;
  readonly #kafka: KafkaClient;
  readonly #backlog = new Backlog();
  #wake: (() => void) | undefined;
  #onEmpty: (() => void) | undefined;
  #hasLoggedRefusal = false;

  constructor(topic: Topic, kafka: KafkaClient) {
    this.#topic = topic;
    this.#name = kafka.settings.topicPrefix + topic.name;
    this.#kafka = kafka;
    void kafka.keepRunning(this.#name, (onWorking) => this.#sendUntilOutage(onWorking));
  }

  get droppedMessages(): number {
    this.#backlog.dropOlderThan(MAX_AGE_MS);
    return this.#backlog.droppedMessages;
  }

  add(message: BusMessage): void {
    this.#backlog.dropOlderThan(MAX_AGE_MS);
    this.#backlog.add(this.#topic, message);
    this.#wake?.();
  }

  /** Resolves when nothing waits, which in an outage is never. */
  async emptied(): Promise<void> {
    if (this.#backlog.length > 0) await new Promise<void>((resolve) => (this.#onEmpty = resolve));
  }

  dropAll(): void {
    for (const waiting of this.#backlog) this.#backlog.drop(waiting);
  }

  async #sendUntilOutage(onWorking: () => void): Promise<void> {
    const period = await this.#kafka.period();
    await countPartitions(this.#kafka, this.#name);
    while (!period.aborted) {
      const batch = this.#nextBatch();
      for (const outcome of await Promise.allSettled(batch.map((each) => this.#send(each)))) {
        if (outcome.status === 'rejected') throw outcome.reason;
      }
      onWorking();
      if (this.#backlog.length > 0) continue;
      this.#onEmpty?.();
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
  }

  #nextBatch(): WaitingMessage[] {
    this.#backlog.dropOlderThan(MAX_AGE_MS);
    const batch = [];
    let sizeBytes = 0;
    for (const waiting of this.#backlog) {
      sizeBytes += waiting.sizeBytes;
      if (batch.length > 0 && sizeBytes > FULL_BATCH_BYTES) break;
      if (batch.push(waiting) === FULL_BATCH_MESSAGES) break;
    }
    return batch;
  }

  /** A message stays in the backlog, and counts against its bounds, until the broker has it. */
  async #send(waiting: WaitingMessage): Promise<void> {
    const { key, value } = waiting.message;
    const place = { topic: this.#name, partition: KEYS_PARTITION };
    try {
      await this.#kafka.append(place, Buffer.from(value), { key, timeoutMs: MAX_AGE_MS });
      this.#backlog.remove(waiting);
    } catch (error) {
      if (!hasKafkaCode(error, 'tooLarge', 'invalidRecord')) throw error;
      this.#backlog.drop(waiting);
      if (this.#hasLoggedRefusal) return;
      this.#hasLoggedRefusal = true;
      this.#kafka.log.warn(
        `dropping a message for ${this.#name}, and any like it: ${messageOf(error)}`,
      );
    }
  }
}

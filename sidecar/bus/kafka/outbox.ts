import { setImmediate as nextTurn } from 'node:timers/promises';
import kafkajs, { type Producer } from 'kafkajs';
import { Backlog, type WaitingMessage } from '../backlog.js';
import type { BusMessage, Topic } from '../bus.js';
import type { Link } from './link.js';
import { METADATA_AGE_MS } from './reader.js';
import { REQUEST_TIMEOUT_MS, type Session } from './session.js';
import { rootCause } from './trouble.js';

/** After this, a message of a topic that is not compacted would only mislead. */
const MAX_AGE_MS = 3000;
/** A lone message leaves at once. A stream shares requests, whose cost is mostly fixed. */
const SEND_INTERVAL_MS = 10;
/** With their framing, these stay under a broker's default limit of 1 MiB. */
const FULL_BATCH_BYTES = 512 * 1024;
const FULL_BATCH_MESSAGES = 2000;
/** No broker takes more by default, and one that is sent far more just hangs up. */
const BROKER_LIMIT_BYTES = 1024 ** 2;

const REFUSED_FOR_GOOD = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE', 'INVALID_RECORD'];

/** Sends one topic's messages, with one request in flight so that they keep their order. */
export class Outbox {
  readonly #topic: Topic;
  readonly #link: Link;
  readonly #backlog = new Backlog();
  #wake: (() => void) | undefined;
  #onEmpty: (() => void) | undefined;
  #hasLoggedRefusal = false;

  constructor(topic: Topic, link: Link) {
    this.#topic = topic;
    this.#link = link;
    void link.keepRunning(link.nameOf(topic), (session, onWorking) =>
      this.#sendForever(session, onWorking),
    );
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

  async #sendForever(session: Session, onWorking: () => void): Promise<never> {
    const producer = session.kafka.producer({
      // This one hashes a key as Java's client does.
      createPartitioner: kafkajs.Partitioners.DefaultPartitioner,
      allowAutoTopicCreation: false,
      metadataMaxAge: METADATA_AGE_MS,
      retry: { retries: 0 },
    });
    await producer.connect();
    for (;;) {
      const batch = this.#nextBatch();
      if (batch.length === 0) {
        onWorking();
        this.#onEmpty?.();
        await new Promise<void>((resolve) => (this.#wake = resolve));
        // The rest of a burst joins its first message.
        await nextTurn();
        continue;
      }
      const startedMs = performance.now();
      await this.#send(producer, batch);
      onWorking();
      await session.sleepUntil(startedMs + SEND_INTERVAL_MS);
    }
  }

  #nextBatch(): WaitingMessage[] {
    this.#backlog.dropOlderThan(MAX_AGE_MS);
    const batch = [];
    let sizeBytes = 0;
    for (const waiting of this.#backlog) {
      if (waiting.sizeBytes > BROKER_LIMIT_BYTES) {
        this.#giveUp([waiting], `it is over ${BROKER_LIMIT_BYTES} bytes`);
        continue;
      }
      sizeBytes += waiting.sizeBytes;
      if (batch.length > 0 && sizeBytes > FULL_BATCH_BYTES) break;
      if (batch.push(waiting) === FULL_BATCH_MESSAGES) break;
    }
    return batch;
  }

  /** Messages stay in the backlog, and count against its bounds, until the broker has them. */
  async #send(producer: Producer, batch: WaitingMessage[]): Promise<void> {
    try {
      await producer.send({
        topic: this.#link.nameOf(this.#topic),
        messages: batch.map(({ message }) => message),
        acks: this.#topic.isCompacted ? -1 : 1,
        timeout: REQUEST_TIMEOUT_MS,
      });
      for (const waiting of batch) this.#backlog.remove(waiting);
    } catch (error) {
      const { type = '', message } = rootCause(error);
      if (!REFUSED_FOR_GOOD.includes(type)) throw error;
      this.#giveUp(batch, message);
    }
  }

  #giveUp(batch: WaitingMessage[], reason: string): void {
    for (const waiting of batch) this.#backlog.drop(waiting);
    if (this.#hasLoggedRefusal) return;
    this.#hasLoggedRefusal = true;
    const name = this.#link.nameOf(this.#topic);
    this.#link.client.log.warn(`dropping a message for ${name}, and any like it: ${reason}`);
  }
}

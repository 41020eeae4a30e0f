import type { BusMessage, Topic } from './bus.js';

const MAX_BACKLOG_MESSAGES = 10_000;
const MAX_BACKLOG_BYTES = 16 * 1024 ** 2;

export interface WaitingMessage {
  topic: Topic;
  message: BusMessage;
  sizeBytes: number;
  /** On the clock of `performance.now()`. */
  publishedMs: number;
}

/**
 * Messages that wait to be sent, oldest first, bounded in number and in bytes. A compacted topic
 * has only the latest of each key here, and loses it only when nothing else is left to lose.
 */
export class Backlog {
  droppedMessages = 0;
  #sizeBytes = 0;
  readonly #passing = new Set<WaitingMessage>();
  readonly #lasting = new Map<string, WaitingMessage>();

  get length(): number {
    return this.#passing.size + this.#lasting.size;
  }

  add(topic: Topic, { key, value }: BusMessage): void {
    const sizeBytes = Buffer.byteLength(key) + Buffer.byteLength(value);
    if (sizeBytes > MAX_BACKLOG_BYTES) {
      this.droppedMessages += 1;
      return;
    }
    const waiting = { topic, message: { key, value }, sizeBytes, publishedMs: performance.now() };
    if (topic.isCompacted) {
      const superseded = this.#lasting.get(slotOf(waiting));
      if (superseded !== undefined) this.remove(superseded);
      this.#lasting.set(slotOf(waiting), waiting);
    } else {
      this.#passing.add(waiting);
    }
    this.#sizeBytes += sizeBytes;

    if (!this.#isOverfull()) return;
    for (const oldest of this) {
      this.drop(oldest);
      if (!this.#isOverfull()) break;
    }
  }

  /** False if the message had already left. */
  remove(waiting: WaitingMessage): boolean {
    const isRemoved = waiting.topic.isCompacted
      ? this.#lasting.get(slotOf(waiting)) === waiting && this.#lasting.delete(slotOf(waiting))
      : this.#passing.delete(waiting);
    if (isRemoved) this.#sizeBytes -= waiting.sizeBytes;
    return isRemoved;
  }

  /** Removes a message that is given up on. */
  drop(waiting: WaitingMessage): void {
    if (this.remove(waiting)) this.droppedMessages += 1;
  }

  /** Spares compacted topics, whose messages are still wanted when they are late. */
  dropOlderThan(ageMs: number): void {
    const limitMs = performance.now() - ageMs;
    for (const waiting of this.#passing) {
      if (waiting.publishedMs >= limitMs) break;
      this.drop(waiting);
    }
  }

  *[Symbol.iterator](): Iterator<WaitingMessage> {
    yield* this.#passing;
    yield* this.#lasting.values();
  }

  #isOverfull(): boolean {
    return this.length > MAX_BACKLOG_MESSAGES || this.#sizeBytes > MAX_BACKLOG_BYTES;
  }
}

function slotOf({ topic, message }: WaitingMessage): string {
  return `${topic.name}/${message.key}`;
}

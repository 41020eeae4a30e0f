import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import { Backlog } from './backlog.js';
import type { Bus, BusMessage, BusStatus, Subscription, Topic } from './bus.js';
import { KeptMessages } from './kept-messages.js';
import { Subscriber } from './subscriber.js';

export interface InProcessBusOptions {
  log: Logger;
  /** Where compacted topics outlast the process. It is made at the first write. */
  directory?: string;
}

/** The subscribers of a topic. Each group gets a message once; a loner is a group of its own. */
type Audience = Map<string | Subscriber, Subscriber[]>;

function memberFor(members: Subscriber[], key: string): Subscriber | undefined {
  if (members.length === 1) return members[0];
  return members[createHash('sha256').update(key).digest().readUInt32BE() % members.length];
}

function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, empty: NoInfer<Value>): Value {
  if (!map.has(key)) map.set(key, empty);
  return map.get(key) ?? empty;
}

/** The bus of a sidecar that has no Kafka: publishers and subscribers share one thread. */
export class InProcessBus implements Bus {
  readonly #log: Logger;
  readonly #backlog = new Backlog();
  readonly #audiences = new Map<string, Audience>();
  /** Of compacted topics: the value by topic and key. */
  readonly #latest = new Map<string, Map<string, string>>();
  readonly #files: KeptMessages | undefined;
  readonly #loaded: Promise<void>;
  #delivery: NodeJS.Immediate | undefined;
  #isClosed = false;

  constructor({ log, directory }: InProcessBusOptions) {
    this.#log = log;
    this.#files = directory === undefined ? undefined : new KeptMessages(directory, log);
    this.#loaded = this.#load();
  }

  /** A topic here needs no creating: it is there once it is named. */
  createTopics(): Promise<void> {
    return this.#loaded;
  }

  publish(topic: Topic, message: BusMessage): void {
    if (this.#isClosed) {
      this.#backlog.droppedMessages += 1;
      return;
    }
    this.#backlog.add(topic, message);
    this.#delivery ??= setImmediate(() => {
      this.#deliverBacklog();
    });
  }

  async subscribe(
    subscription: Subscription,
    onMessage: (message: BusMessage) => void,
  ): Promise<void> {
    const subscriber = new Subscriber(subscription, onMessage, this.#log);
    await this.#loaded;
    if (this.#isClosed) return;
    // What was published before now is not for this subscriber.
    this.#deliverBacklog();

    const { topic, group } = subscription;
    const audience = entryOf(this.#audiences, topic.name, new Map());
    const members = entryOf(audience, group ?? subscriber, []);
    members.push(subscriber);
    for (const [key, value] of this.#latest.get(topic.name) ?? []) {
      if (memberFor(members, key) === subscriber) subscriber.deliver({ key, value });
    }
  }

  status(): BusStatus {
    return { isConnected: true, droppedMessages: this.#backlog.droppedMessages };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#loaded;
    this.#deliverBacklog();
    await this.#files?.flush();
  }

  async #load(): Promise<void> {
    for (const { topic, key, value } of (await this.#files?.load()) ?? []) {
      const values = entryOf(this.#latest, topic, new Map());
      // One published while the files were being read is newer.
      if (!values.has(key)) values.set(key, value);
    }
  }

  /** Takes a copy, so that subscribers which answer each other cannot hold the thread. */
  #deliverBacklog(): void {
    clearImmediate(this.#delivery);
    this.#delivery = undefined;
    for (const waiting of [...this.#backlog]) {
      if (!this.#backlog.remove(waiting)) continue;
      const { topic, message } = waiting;
      if (topic.isCompacted) {
        entryOf(this.#latest, topic.name, new Map()).set(message.key, message.value);
        this.#files?.save({ topic: topic.name, ...message });
      }
      for (const members of this.#audiences.get(topic.name)?.values() ?? []) {
        memberFor(members, message.key)?.deliver(message);
      }
    }
  }
}

import type { Logger } from 'pino';
import type { Bus, BusMessage, BusStatus, Subscription, Topic } from '../bus.js';
import { Subscriber } from '../subscriber.js';
import { GroupMember } from './group-member.js';
import { Link } from './link.js';
import { Outbox } from './outbox.js';
import { Reader } from './reader.js';
import type { KafkaSettings } from '../../config/kafka-connection.js';
import { keepTopics } from './topic-keeper.js';

const CLOSE_TIMEOUT_MS = 2000;

class KafkaBus implements Bus {
  readonly #link: Link;
  /** By topic, so that one which is missing or slow holds up no other. */
  readonly #outboxes = new Map<string, Outbox>();
  readonly #members: GroupMember[] = [];
  #closing: Promise<void> | undefined;
  #publishedAfterClose = 0;

  constructor(link: Link) {
    this.#link = link;
  }

  createTopics(topics: readonly Topic[]): Promise<void> {
    return keepTopics(this.#link, topics);
  }

  publish(topic: Topic, message: BusMessage): void {
    if (this.#closing !== undefined) {
      this.#publishedAfterClose += 1;
      return;
    }
    const outbox = this.#outboxes.get(topic.name) ?? new Outbox(topic, this.#link);
    this.#outboxes.set(topic.name, outbox);
    outbox.add(message);
  }

  async subscribe(
    subscription: Subscription,
    onMessage: (message: BusMessage) => void,
  ): Promise<void> {
    const { topic, group } = subscription;
    const { log, settings } = this.#link.client;
    const name = this.#link.nameOf(topic);
    const reader = new Reader(name, new Subscriber(subscription, onMessage, log), log);
    if (group === undefined) {
      return this.#link.keepRunning(name, (session, onWorking) => reader.read(session, onWorking));
    }
    // With the topic in its id, one group's name can serve several topics.
    const member = new GroupMember(`${settings.topicPrefix}${group}.${topic.name}`, name, reader);
    this.#members.push(member);
    return this.#link.keepRunning(name, (session, onWorking) => member.run(session, onWorking));
  }

  status(): BusStatus {
    let droppedMessages = this.#publishedAfterClose;
    for (const outbox of this.#outboxes.values()) droppedMessages += outbox.droppedMessages;
    return { isConnected: this.#link.isConnected(), droppedMessages };
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#drainAndEnd());
  }

  async #drainAndEnd(): Promise<void> {
    const outboxes = [...this.#outboxes.values()];
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_TIMEOUT_MS)));
    const farewells = [
      ...outboxes.map((outbox) => outbox.emptied()),
      ...this.#members.map((member) => member.leave()),
    ];
    await Promise.race([Promise.all(farewells), deadline]);
    clearTimeout(timer);
    this.#link.close();
    for (const outbox of outboxes) outbox.dropAll();
  }
}

/** Returns at once. Connections are made as they are needed, and made again when they fail. */
export function openKafkaBus(settings: KafkaSettings, clientId: string, log: Logger): Bus {
  return new KafkaBus(new Link({ settings, clientId, log }));
}

import type { Logger } from 'pino';
import type { KafkaSettings } from '../../config/kafka-connection.js';
import { KafkaClient } from '../../kafka/client.js';
import type { Bus, BusMessage, BusStatus, Subscription, Topic } from '../bus.js';
import { Subscriber } from '../subscriber.js';
import { GroupMember } from './group-member.js';
import { Outbox } from './outbox.js';
import { Reader } from './reader.js';
import { keepTopics } from './topic-keeper.js';

const CLOSE_TIMEOUT_MS = 2000;
/** No request waits for the bus, so it can afford to find an outage late. */
const SURVEY_INTERVAL_MS = 5000;

class KafkaBus implements Bus {
  readonly #kafka: KafkaClient;
  /** By topic, so that one which is missing or slow holds up no other. */
  readonly #outboxes = new Map<string, Outbox>();
  #closing: Promise<void> | undefined;
  #publishedAfterClose = 0;

  constructor(kafka: KafkaClient) {
    this.#kafka = kafka;
  }

  createTopics(topics: readonly Topic[]): Promise<void> {
    return keepTopics(this.#kafka, topics);
  }

  publish(topic: Topic, message: BusMessage): void {
    if (this.#closing !== undefined) {
      this.#publishedAfterClose += 1;
      return;
    }
    const outbox = this.#outboxes.get(topic.name) ?? new Outbox(topic, this.#kafka);
    this.#outboxes.set(topic.name, outbox);
    outbox.add(message);
  }

  async subscribe(
    subscription: Subscription,
    onMessage: (message: BusMessage) => void,
  ): Promise<void> {
    const { topic, group } = subscription;
    const { log, settings } = this.#kafka;
    const name = settings.topicPrefix + topic.name;
    const subscriber = new Subscriber(subscription, onMessage, log);
    // With the topic in its id, one group's name can serve several topics. The number is the way
    // of dealing partitions, which all members must share.
    const groupId = `${settings.topicPrefix}${group ?? ''}.${topic.name}.v2`;
    const member = group === undefined ? undefined : new GroupMember(this.#kafka, groupId, name);
    const reader = new Reader(this.#kafka, name, subscriber, member);
    return this.#kafka.keepRunning(name, (onWorking) => reader.read(onWorking));
  }

  status(): BusStatus {
    let droppedMessages = this.#publishedAfterClose;
    for (const outbox of this.#outboxes.values()) droppedMessages += outbox.droppedMessages;
    return { isConnected: this.#kafka.troubles.isConnected(), droppedMessages };
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#drainAndEnd());
  }

  async #drainAndEnd(): Promise<void> {
    const outboxes = [...this.#outboxes.values()];
    let timer: NodeJS.Timeout | undefined;
    const deadline = new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_TIMEOUT_MS)));
    await Promise.race([Promise.all(outboxes.map((outbox) => outbox.emptied())), deadline]);
    clearTimeout(timer);
    await this.#kafka.close();
    for (const outbox of outboxes) outbox.dropAll();
  }
}

/** Returns at once, and connects in the background. Throws if librdkafka is missing. */
export function openKafkaBus(settings: KafkaSettings, clientId: string, log: Logger): Bus {
  return new KafkaBus(
    new KafkaClient({ settings, clientId, log, surveyIntervalMs: SURVEY_INTERVAL_MS }),
  );
}

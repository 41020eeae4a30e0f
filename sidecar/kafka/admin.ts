import type { AdminTarget, NativeKafka, Properties } from '../engine/kafka-types.js';
import { messageOf } from '../system/error-message.js';
import type { Survey } from './broker-survey.js';
import { hasKafkaCode } from './errors.js';
import { readMetadata, type Metadata } from './metadata.js';
import { REQUEST_TIMEOUT_MS, SHORT_TIMEOUT_MS } from './scout.js';
import {
  AdminRefusal,
  type Client,
  type Creation,
  type NamedValue,
  type NewTopic,
  type TopicAdmin,
  type TopicSettings,
} from './topic-admin.js';

function propertiesOf(settings: NamedValue[]): Properties {
  return Object.fromEntries(settings.map(({ name, value }) => [name, value]));
}

/** Kafka's admin requests, to one broker. */
export class Admin implements TopicAdmin {
  readonly client: Client;
  readonly address: string;
  readonly #survey: Survey;
  readonly #broker: number;
  readonly #timeoutMs: number;

  constructor(client: Client, survey: Survey, broker?: number) {
    const { source, brokers } = survey.view;
    // A seed may answer before librdkafka knows its id.
    const found = brokers.find(({ id }) => id === (broker ?? source)) ?? brokers[0];
    this.client = client;
    this.address = found?.address ?? '';
    this.#survey = survey;
    this.#broker = found?.id ?? -1;
    this.#timeoutMs = broker === undefined ? REQUEST_TIMEOUT_MS : SHORT_TIMEOUT_MS;
  }

  /** How many are up. */
  get brokerCount(): number {
    return this.#survey.view.brokers.length;
  }

  /** One for each other broker that leads any of these partitions. */
  otherLeaders(metadata: Metadata): Admin[] {
    const leaders = new Set([...metadata.values()].flat().map(({ leader }) => leader));
    return this.#survey.view.brokers
      .filter(({ id }) => id !== this.#broker && leaders.has(id))
      .map(({ id }) => new Admin(this.client, this.#survey, id));
  }

  metadata(topics: string[]): Promise<Metadata> {
    return readMetadata(this.#survey.scout, topics);
  }

  async create(topic: NewTopic, { isTrial } = { isTrial: false }): Promise<Creation> {
    const request = { ...topic, settings: propertiesOf(topic.settings) };
    try {
      // Under ZooKeeper, only the broker that is the controller creates topics.
      await this.#ask(`Create on the topic ${topic.name}`, (native, target) =>
        native.create({ ...target, broker: -1 }, request, isTrial),
      );
      return 'created';
    } catch (error) {
      if (hasKafkaCode(error, 'topicExists')) return 'exists';
      if (hasKafkaCode(error, 'tooFewBrokers')) return 'tooFewBrokers';
      throw error;
    }
  }

  async settingsOf(topic: string, names: string[]): Promise<TopicSettings> {
    const all = await this.#ask(`DescribeConfigs on the topic ${topic}`, (native, target) =>
      native.describe(target, topic),
    );
    const wanted = all.filter(({ name }) => names.includes(name));
    return new Map(wanted.map(({ name, value, isOwn }) => [name, { value, isOwn }]));
  }

  alter(topic: string, settings: NamedValue[]): Promise<void> {
    return this.#ask(`AlterConfigs on the topic ${topic}`, (native, target) =>
      native.alter(target, topic, propertiesOf(settings)),
    );
  }

  async brokerSettings(names: string[]): Promise<Map<string, string>> {
    const all = await this.#ask('DescribeConfigs on the cluster', (native, target) =>
      native.describe(target),
    );
    const wanted = all.filter(({ name }) => names.includes(name));
    return new Map(wanted.map(({ name, value }) => [name, value]));
  }

  /** `acl` is the one that the request needs. */
  async #ask<Answer>(
    acl: string,
    request: (native: NativeKafka, target: AdminTarget) => Promise<Answer>,
  ): Promise<Answer> {
    try {
      return await this.#survey.scout.ask(this.#broker, this.#timeoutMs, request);
    } catch (error) {
      if (hasKafkaCode(error, 'notAllowed'))
        throw new AdminRefusal(`nearstore needs the ACL ${acl}`);
      if (!hasKafkaCode(error, 'forbiddenSettings')) throw error;
      throw new AdminRefusal(`nearstore needs settings that Kafka refuses (${messageOf(error)})`);
    }
  }
}

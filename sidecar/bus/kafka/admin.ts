import kafkajs from 'kafkajs';
import { BROKER_TIMEOUT_MS, type Client } from './session.js';
import {
  AdminRefusal,
  type Creation,
  type NamedValue,
  type NewTopic,
  type TopicAdmin,
  type TopicSettings,
} from './topic-admin.js';
import { ClusterChanged } from './trouble.js';
import type { Connection } from './connection.js';
import { incrementalAlterConfigs } from './kafkajs-internals.js';
import type { Metadata } from './metadata.js';
import { CODES, refusalOf, throwIfRefused } from './refusal.js';

const { ConfigResourceTypes: RESOURCES, ConfigSource: SOURCES } = kafkajs;

const LACKS_ACL = [CODES.topicAuthorizationFailed, CODES.clusterAuthorizationFailed];
const FORBIDDEN = [CODES.invalidConfig, CODES.policyViolation];

interface Outcome {
  errorCode: number;
  errorMessage: string | null;
}

interface ConfigEntry {
  configName: string;
  configValue: string | null;
  configSource: kafkajs.ConfigSource;
}

/** `acl` is the one that the request needs. */
function throwIfFailed({ errorCode, errorMessage }: Outcome, acl: string): void {
  if (LACKS_ACL.includes(errorCode)) throw new AdminRefusal(`nearstore needs the ACL ${acl}`);
  if (FORBIDDEN.includes(errorCode)) {
    const reason = errorMessage ?? refusalOf(errorCode).message;
    throw new AdminRefusal(`nearstore needs settings that Kafka refuses (${reason})`);
  }
  throwIfRefused(errorCode);
}

/** Kafka's admin requests, over one connection. */
export class Admin implements TopicAdmin {
  readonly client: Client;
  readonly address: string;
  readonly #connection: Connection;
  readonly #metadata: Metadata;

  constructor(connection: Connection, metadata: Metadata) {
    this.client = connection.session.client;
    this.address = connection.address;
    this.#connection = connection;
    this.#metadata = metadata;
  }

  async create(topic: NewTopic, { isTrial } = { isTrial: false }): Promise<Creation> {
    const { name, partitions: numPartitions, replicas: replicationFactor, settings } = topic;
    const fields = {
      topics: [{ topic: name, numPartitions, replicationFactor, configEntries: settings }],
      validateOnly: isTrial,
      timeout: BROKER_TIMEOUT_MS,
    };
    const { topicErrors } = await this.#connection.visit(
      this.#metadata.controller ?? this.address,
      (controller) => controller.ask<{ topicErrors: [Outcome] }>('CreateTopics', fields),
    );
    const [outcome] = topicErrors;
    const { errorCode } = outcome;
    if (errorCode === CODES.topicAlreadyExists) return 'exists';
    if (errorCode === CODES.invalidReplicationFactor) return 'tooFewBrokers';
    throwIfFailed(outcome, `Create on the topic ${name}`);
    return 'created';
  }

  settingsOf(topic: string, names: string[]): Promise<TopicSettings> {
    return describe(this.#connection, { type: RESOURCES.TOPIC, name: topic, configNames: names });
  }

  async alter(topic: string, settings: NamedValue[]): Promise<void> {
    const { request, response } = incrementalAlterConfigs<{ resources: [Outcome] }>(
      topic,
      settings,
    );
    if (!this.#connection.supports(request.apiKey)) {
      throw new AdminRefusal('nearstore needs Kafka 2.3 or later');
    }
    const answer = await this.#connection.send(request, (payload) => response.decode(payload));
    throwIfFailed(answer.resources[0], `AlterConfigs on the topic ${topic}`);
  }

  /** A broker describes only itself. */
  async brokerSettings(names: string[]): Promise<Map<string, string>> {
    const [broker] = this.#metadata.brokers;
    if (broker === undefined) throw new ClusterChanged('no broker is up');
    const [id, address] = broker;
    const found = await this.#connection.visit(address, (connection) =>
      describe(connection, { type: RESOURCES.BROKER, name: String(id), configNames: names }),
    );
    return new Map([...found].map(([name, { value }]) => [name, value]));
  }
}

async function describe(
  connection: Connection,
  resource: kafkajs.ResourceConfigQuery,
): Promise<TopicSettings> {
  const { resources } = await connection.ask<{
    resources: [Outcome & { configEntries: ConfigEntry[] }];
  }>('DescribeConfigs', { resources: [resource] });
  const subject = resource.type === RESOURCES.TOPIC ? `topic ${resource.name}` : 'cluster';
  throwIfFailed(resources[0], `DescribeConfigs on the ${subject}`);
  const found: TopicSettings = new Map();
  for (const { configName, configValue: value, configSource } of resources[0].configEntries) {
    if (value === null) continue;
    found.set(configName, { value, isOwn: configSource === SOURCES.TOPIC_CONFIG });
  }
  return found;
}

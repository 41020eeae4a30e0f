import type { Logger } from 'pino';
import type { KafkaSettings } from '../config/kafka-connection.js';
import { UnfitTopic } from './errors.js';

export interface Client {
  settings: KafkaSettings;
  log: Logger;
}

export interface NamedValue {
  name: string;
  value: string;
}

export interface NewTopic {
  name: string;
  partitions: number;
  replicas: number;
  settings: NamedValue[];
}

export type Creation = 'created' | 'exists' | 'tooFewBrokers';

/** By name. A setting that is not the topic's own is the default of the broker that was asked. */
export type TopicSettings = Map<string, { value: string; isOwn: boolean }>;

/** Kafka refuses a request, and will until an operator acts. */
export class AdminRefusal extends UnfitTopic {}

/** All that the rules for topics ask of Kafka. One broker answers. */
export interface TopicAdmin {
  readonly client: Client;
  /** That broker's HOST:PORT. */
  readonly address: string;
  /** A trial creates nothing, and tells what would have happened. */
  create(topic: NewTopic, options?: { isTrial: boolean }): Promise<Creation>;
  /** Throws `AdminRefusal`. */
  settingsOf(topic: string, names: string[]): Promise<TopicSettings>;
  /** Changes them all at once, and leaves the topic's others. Throws `AdminRefusal`. */
  alter(topic: string, settings: NamedValue[]): Promise<void>;
  /** Those that a running broker has a value for. Throws `AdminRefusal`. */
  brokerSettings(names: string[]): Promise<Map<string, string>>;
}

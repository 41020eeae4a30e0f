import { SASL_MECHANISMS, type KafkaSettings } from './kafka-connection.js';
import type { Flag } from './values/flag.js';
import { loadKafkaSasl, loadKafkaTls, type KafkaCredentialFlags } from './kafka-credentials.js';
import {
  formatAddress,
  readAddress,
  readChoice,
  readPath,
  readWholeNumber,
} from './values/values.js';

/** Leaves room for our own names in the 249 characters that Kafka allows a topic. */
const MAX_PREFIX_LENGTH = 200;
/** Kafka's protocol carries a replication factor in 16 bits. */
const MAX_REPLICATION = 32_767;

export interface KafkaFlags extends KafkaCredentialFlags {
  kafka?: string[];
  kafkaTopicPrefix: string;
  kafkaReplication?: number;
}

function readBroker(text: string): string {
  // The text is not repeated here, since it may hold a password.
  if (/@|:\/\//.test(text)) throw new Error('a broker is HOST:PORT, with no scheme or user');
  if (!text.includes(':')) {
    throw new Error(`"${text.trim()}" is not HOST:PORT; write it like kafka:9092`);
  }
  const address = readAddress(text);
  if (address.port === 0) throw new Error(`"${text.trim()}" has port 0, where no broker listens`);
  return formatAddress(address);
}

function readBrokers(text: string): string[] {
  const entries = text.split(',').filter((entry) => entry.trim() !== '');
  if (entries.length === 0) throw new Error('no broker is named; write it like kafka:9092');
  return entries.map(readBroker);
}

function readTopicPrefix(text: string): string {
  if (!/^[\w.-]*$/.test(text)) {
    throw new Error(`"${text}" cannot start a topic's name; use letters, digits, ".", "_" and "-"`);
  }
  if (text.length > MAX_PREFIX_LENGTH) {
    throw new Error(`the prefix is longer than ${MAX_PREFIX_LENGTH} characters`);
  }
  return text;
}

function readUser(text: string): string {
  if (text === '') throw new Error('the name is empty');
  return text;
}

export const KAFKA_FLAGS: { [Name in keyof Required<KafkaFlags>]: Flag<KafkaFlags[Name]> } = {
  kafka: {
    placeholder: 'brokers',
    help: 'Kafka brokers, as HOST:PORT with commas between them',
    read: readBrokers,
  },
  kafkaTopicPrefix: {
    placeholder: 'prefix',
    help: 'goes before the name of every topic and consumer group',
    defaultText: 'nearstore.',
    read: readTopicPrefix,
  },
  kafkaReplication: {
    placeholder: 'count',
    help: 'replicas of each topic that nearstore creates; by default 3, or 1 on a lone broker',
    read: readWholeNumber(1, MAX_REPLICATION),
  },
  kafkaTls: {
    placeholder: 'on|off',
    help: 'reach Kafka over TLS; a CA or certificate file turns it on',
    read: readChoice(['on', 'off'] as const),
  },
  kafkaCaFile: {
    placeholder: 'file',
    help: "PEM certificates that verify the brokers, in place of Node's authorities",
    read: readPath,
  },
  kafkaCertFile: {
    placeholder: 'file',
    help: 'PEM certificate to show to the brokers',
    read: readPath,
  },
  kafkaKeyFile: {
    placeholder: 'file',
    help: 'PEM private key of that certificate',
    read: readPath,
  },
  kafkaSasl: {
    placeholder: 'mechanism',
    help: 'log in to Kafka with plain, scram-sha-256 or scram-sha-512',
    read: readChoice(SASL_MECHANISMS),
  },
  kafkaUser: {
    placeholder: 'name',
    help: 'user name for SASL',
    read: readUser,
  },
  kafkaPasswordFile: {
    placeholder: 'file',
    help: 'file that holds the password for SASL',
    read: readPath,
  },
};

/** Reads the files that the flags name. Without brokers there is no Kafka, and nothing is read. */
export async function loadKafkaSettings(flags: KafkaFlags): Promise<KafkaSettings | undefined> {
  if (flags.kafka === undefined) return undefined;
  const tls = await loadKafkaTls(flags);
  const sasl = await loadKafkaSasl(flags);
  return {
    brokers: flags.kafka,
    topicPrefix: flags.kafkaTopicPrefix,
    ...(flags.kafkaReplication !== undefined && { replication: flags.kafkaReplication }),
    ...(tls && { tls }),
    ...(sasl && { sasl }),
  };
}

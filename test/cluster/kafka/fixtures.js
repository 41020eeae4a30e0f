import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import kafkajs from 'kafkajs';
import { SharedTopics } from '../../../dist/sidecar/cluster/kafka/shared-topics.js';
import { KafkaClient } from '../../../dist/sidecar/kafka/client.js';
import { eventually } from '../../harness/poll.js';
import { grant, recordedLog } from '../../bus/fixtures.js';

/** Long enough that only a test that hangs reaches it. */
export const LONG_TIMEOUT = { timeoutMs: 60_000 };

/** What docs/operate/kafka.md lists, and no more. */
const SIDECAR_ACLS = ['CREATE', 'READ', 'WRITE', 'DELETE', 'DESCRIBE_CONFIGS', 'ALTER_CONFIGS'];

/** Clients that share a prefix of their own, and one logger. */
export function kafkaLogs(t, brokers = t.context.kafka.brokers) {
  const topicPrefix = `${randomUUID()}.`;
  const { log, ...record } = recordedLog();
  function connect(settings, clientId = 'test') {
    const all = { brokers: brokers.split(','), topicPrefix, ...settings };
    const client = new KafkaClient({ settings: all, clientId, log });
    t.teardown(() => client.close());
    return client;
  }
  /** Gives a client, with its `topics`. */
  async function open({ settings, clientId, ...options } = {}) {
    const client = connect(settings, clientId);
    const { signal } = new AbortController();
    const topics = await SharedTopics.open(client, { partitions: 3, signal, ...options });
    return Object.assign(client, { topics });
  }
  const placeOf = (name, partition = 0) => ({
    topic: `${topicPrefix}shared.v2.${name}`,
    partition,
  });
  const effects = (partition) => placeOf('effects', partition);
  return { connect, open, placeOf, effects, topicPrefix, ...record };
}

export function secureSettings({ caFile, certFile, keyFile, brokers, user, password }) {
  const [ca, cert, key] = [caFile, certFile, keyFile].map((file) => fs.readFileSync(file, 'utf8'));
  const sasl = { mechanism: 'scram-sha-256', username: user, password };
  return { brokers: [brokers], tls: { ca, cert, key }, sasl, replication: 1 };
}

export function grantAccess(t, prefix, operations = SIDECAR_ACLS) {
  return grant(t, kafkajs.AclResourceTypes.TOPIC, `${prefix}shared.`, operations);
}

/** Follows a place, and gives what it has been told so far. */
export function watch(logs, place, from = 0, onRecords = async () => {}) {
  const seen = { records: [], isAtEnd: false, isOutOfRange: false };
  seen.stop = logs.follow(place, from, {
    onRecords(records, isAtEnd) {
      seen.records.push(...records);
      seen.isAtEnd = isAtEnd;
      return onRecords();
    },
    onOutOfRange: () => (seen.isOutOfRange = true),
  });
  seen.reaches = (offset) =>
    eventually(`offset ${offset} arrives`, () => seen.records.at(-1)?.offset >= offset);
  return seen;
}

export function appendText(logs, place, text, options) {
  return logs.append(place, Buffer.from(text), { ...LONG_TIMEOUT, ...options });
}

/** Gives the offset. */
export async function appendOnceServed(logs, place, text) {
  const attempt = () =>
    appendText(logs, place, text).then(
      (offset) => [offset],
      () => false,
    );
  return (await eventually('an append succeeds', attempt))[0];
}

export function textsOf(records) {
  return records.map(({ value }) => value.toString());
}

export async function readAll(logs, place, from, to) {
  const records = [];
  for await (const record of logs.read(place, from, to)) records.push(record);
  return records;
}

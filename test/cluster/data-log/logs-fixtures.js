import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import kafkajs from 'kafkajs';
import { openKafkaLogs } from '../../../dist/sidecar/cluster/data-log/kafka/kafka-logs.js';
import { eventually } from '../../harness/poll.js';
import { grant, recordedLog } from '../../bus/fixtures.js';

export const STATE = { log: 'state', partition: 0 };
/** Long enough that only a test that hangs reaches it. */
export const LONG_TIMEOUT = { timeoutMs: 60_000 };

/** What docs/operate/kafka.md lists, and no more. */
const SIDECAR_ACLS = ['CREATE', 'READ', 'WRITE', 'DELETE', 'DESCRIBE_CONFIGS', 'ALTER_CONFIGS'];

export function changes(partition) {
  return { log: 'changes', partition };
}

/** Logs that share a prefix of their own, and one logger. */
export function kafkaLogs(t, brokers = t.context.kafka.brokers) {
  const topicPrefix = `${randomUUID()}.`;
  const { log, ...record } = recordedLog();
  const ending = new AbortController();
  t.teardown(() => ending.abort());
  async function open({ settings, ...options } = {}) {
    const logs = await openKafkaLogs({
      settings: { brokers: [brokers], topicPrefix, ...settings },
      clientId: 'test',
      log,
      partitions: 3,
      signal: ending.signal,
      ...options,
    });
    t.teardown(() => logs.close());
    return logs;
  }
  return { open, topicPrefix, ...record };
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
  const seen = { records: [], ends: [], isOutOfRange: false };
  seen.stop = logs.follow(place, from, {
    onRecords(records, end) {
      seen.records.push(...records);
      seen.ends.push(end);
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

export function appendOnceServed(logs, place, text) {
  return eventually('an append succeeds', () => appendText(logs, place, text).catch(() => false));
}

export function textsOf(records) {
  return records.map(({ value }) => value.toString());
}

export async function readAll(logs, place, from, to) {
  const records = [];
  for await (const record of logs.read(place, from, to)) records.push(record);
  return records;
}

/** Whether a promise has resolved, as a property. */
export function track(promise) {
  const state = { isResolved: false };
  void promise.then(() => (state.isResolved = true));
  return state;
}

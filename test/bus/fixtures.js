import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import pino from 'pino';
import { openKafkaBus } from '../../dist/sidecar/bus/kafka/kafka-bus.js';
import { eventually } from '../harness/poll.js';

export const EVENTS = { name: 'events', partitions: 4, isCompacted: false };
export const STATE = { name: 'state', partitions: 1, isCompacted: true };

/** Enough to land on every partition of EVENTS. */
export const KEYS = Array.from({ length: 24 }, (_, index) => `node-${index}`);

/** A logger, and the messages that it has been given. */
export function recordedLog() {
  const lines = [];
  const log = pino({}, { write: (line) => lines.push(JSON.parse(line).msg) });
  return { log, lines, matching: (pattern) => lines.filter((line) => pattern.test(line)) };
}

/** Buses that share a prefix of their own, and one log. */
export function kafkaBuses(t, brokers, topicPrefix = `${randomUUID()}.`) {
  const { log, ...record } = recordedLog();
  function open(settings) {
    const bus = openKafkaBus({ brokers: [brokers], topicPrefix, ...settings }, 'test', log);
    t.teardown(() => bus.close());
    return bus;
  }
  return { open, topicPrefix, ...record };
}

/** Subscribes, and gives the array that messages arrive in. */
export async function collect(bus, subscription) {
  const messages = [];
  await bus.subscribe(subscription, (message) => messages.push(message));
  return messages;
}

export function valuesOf(messages) {
  return messages.map(({ value }) => value);
}

export function arrival(messages, value) {
  return eventually(`"${value}" arrives`, () => valuesOf(messages).includes(value));
}

/** Publishes again and again, for a subscriber that starts at the end whenever it rejoins. */
export function publishUntilHeard(bus, messages, value, keys = ['probe']) {
  return eventually(`"${value}" arrives for every key`, () => {
    const heard = messages.filter((message) => message.value === value).map(({ key }) => key);
    const missing = keys.filter((key) => !heard.includes(key));
    for (const key of missing) bus.publish(EVENTS, { key, value });
    return missing.length === 0;
  });
}

/** A stock `producer` or `admin`, as a third party would use. */
export async function stockClient(t, brokers, role) {
  const kafka = new kafkajs.Kafka({
    brokers: [brokers],
    connectionTimeout: 30_000,
    logLevel: kafkajs.logLevel.NOTHING,
  });
  const client = kafka[role]({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  t.teardown(() => client.disconnect());
  await client.connect();
  return client;
}

/** Grants the secure listener's user operations on what starts with the name, and waits for them. */
export async function grant(t, resourceType, resourceName, operations) {
  const { brokers, secure } = t.context.kafka;
  const { LITERAL, PREFIXED } = kafkajs.ResourcePatternTypes;
  const acl = operations.map((operation) => ({
    resourceType,
    operation: kafkajs.AclOperationTypes[operation],
    resourceName,
    resourcePatternType: resourceType === kafkajs.AclResourceTypes.CLUSTER ? LITERAL : PREFIXED,
    principal: `User:${secure.user}`,
    host: '*',
    permissionType: kafkajs.AclPermissionTypes.ALLOW,
  }));
  const admin = await stockClient(t, brokers, 'admin');
  await admin.createAcls({ acl });
  await eventually('the broker has the ACLs', async () => {
    const { resources } = await admin.describeAcls(acl.at(-1));
    return resources.length > 0;
  });
}

// What tests ask of Kafka themselves, with another client than the sidecar's.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { eventually } from '../poll.js';

const ALTER_CLIENT_QUOTAS = 49;

function kafkaClient({ brokers, socketFactory }) {
  return new Kafka({ brokers: brokers.split(','), socketFactory, logLevel: logLevel.NOTHING });
}

export function effectsTopic({ topicPrefix }) {
  return `${topicPrefix}shared.v2.effects`;
}

export async function withAdmin(kafka, use) {
  const admin = kafkaClient(kafka).admin();
  await admin.connect();
  try {
    return await use(admin);
  } finally {
    await admin.disconnect();
  }
}

/** A topic's partitions as this very broker sees them, where kafkajs would ask any. */
export function partitionsSeenBy({ brokers }, topic) {
  const [host, port] = brokers.split(':');
  const socketFactory = ({ onConnect }) => net.connect(Number(port), host, onConnect);
  return withAdmin({ brokers, socketFactory }, async (admin) => {
    return (await admin.fetchTopicMetadata({ topics: [topic] })).topics[0].partitions;
  });
}

/** Appends to the topic's first partition, and resolves with what the broker says of that. */
export async function append(kafka, topic, values) {
  const createPartitioner = Partitioners.DefaultPartitioner;
  const producer = kafkaClient(kafka).producer({ createPartitioner });
  await producer.connect();
  try {
    const messages = values.map((value) => ({ value, partition: 0 }));
    return (await producer.send({ topic, messages }))[0];
  } finally {
    await producer.disconnect();
  }
}

/** For each partition, the first offset that the log still has, and the one after its last. */
export async function boundsOf(kafka, topic) {
  const offsets = await withAdmin(kafka, (admin) => admin.fetchTopicOffsets(topic));
  return offsets
    .toSorted((a, b) => a.partition - b.partition)
    .map(({ low, high }) => ({ start: Number(low), end: Number(high) }));
}

/** The values in the topic's first partition, up to its present end. */
export async function recordsOf(kafka, topic) {
  const [{ end }] = await boundsOf(kafka, topic);
  const consumer = kafkaClient(kafka).consumer({ groupId: randomUUID(), maxWaitTimeInMs: 100 });
  const messages = [];
  await consumer.connect();
  try {
    await consumer.subscribe({ topic, fromBeginning: true });
    await consumer.run({ eachMessage: async ({ message }) => void messages.push(message) });
    await eventually('the log is read', () => Number(messages.at(-1)?.offset) >= end - 1);
  } finally {
    await consumer.disconnect();
  }
  return messages.map(({ value }) => value);
}

function encoded(type, sizeBytes, value) {
  const bytes = Buffer.alloc(sizeBytes);
  bytes[`write${type}`](value);
  return bytes;
}

const int16 = (value) => encoded('Int16BE', 2, value);
const int32 = (value) => encoded('Int32BE', 4, value);
const bool = (value) => encoded('Int8', 1, Number(value));
const string = (text) => Buffer.concat([int16(text.length), Buffer.from(text)]);

/**
 * Limits what each client may fetch from a lone broker. Without a rate, it lifts the limit.
 * kafkajs lacks this request, so here is its version 0.
 */
export async function setFetchQuota({ brokers }, bytesPerSecond) {
  const header = [int16(ALTER_CLIENT_QUOTAS), int16(0), int32(1), string('test')];
  const anyClient = [int32(1), string('client-id'), int16(-1)];
  const rate = [encoded('DoubleBE', 8, bytesPerSecond ?? 0), bool(bytesPerSecond === undefined)];
  const change = [int32(1), string('consumer_byte_rate'), ...rate];
  const request = Buffer.concat([...header, int32(1), ...anyClient, ...change, bool(false)]);

  const [host, port] = brokers.split(':');
  const socket = net.connect(Number(port), host);
  socket.write(Buffer.concat([int32(request.length), request]));
  const [response] = await once(socket, 'data');
  socket.destroy();
  // After the size, the correlation id, the throttle time and the number of entries.
  const errorCode = response.readInt16BE(16);
  if (errorCode !== 0) throw new Error(`Kafka refused the quota with error ${errorCode}`);
}

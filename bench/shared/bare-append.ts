// What a shared write is compared with: one record from librdkafka to the broker, and no more.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Kafka, logLevel } from 'kafkajs';
import { librdkafkaFile } from '../../sidecar/kafka/library.js';
import { BUILD_DIR } from '../contenders.js';
import type { Side } from './pairs.js';
import type { Setting } from './setting.js';

const PROGRAM = `${BUILD_DIR}/nearstore-append`;
const TOPIC = 'bare-append';

export async function bareAppend(setting: Setting): Promise<Side> {
  const { brokers, medium, valueBytes, seconds, signal } = setting;
  // On a disk, a lone broker has a record for good only once it has flushed it.
  const configEntries = medium === 'disk' ? [{ name: 'flush.messages', value: '1' }] : [];
  const admin = new Kafka({ brokers: [brokers], logLevel: logLevel.NOTHING }).admin();
  await admin.connect();
  try {
    await admin.createTopics({ topics: [{ topic: TOPIC, numPartitions: 1, configEntries }] });
  } finally {
    await admin.disconnect();
  }
  const words = [
    brokers,
    TOPIC,
    String(valueBytes),
    String(Math.ceil(1000 * seconds)),
    librdkafkaFile(),
  ];
  return {
    name: 'a bare append',
    measure: async () => Number((await promisify(execFile)(PROGRAM, words, { signal })).stdout),
  };
}

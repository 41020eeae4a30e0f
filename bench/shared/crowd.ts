// Stand-ins for the rest of a large cluster. They send heartbeats, and hold nothing.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  HEARTBEAT_INTERVAL_MS,
  NODE_KEY_PREFIX,
  heartbeatSchema,
} from '../../sidecar/bus/cluster-messages.js';
import { parseMessage } from '../../sidecar/bus/messages.js';
import { SHARED_STATE } from '../../sidecar/bus/topics.js';
import { KafkaClient, type Place } from '../../sidecar/kafka/client.js';
import { createLog } from '../../sidecar/system/log.js';

const BURSTS_PER_INTERVAL = 100;
const TIMEOUT_MS = 5000;

async function someHeartbeat(kafka: KafkaClient, place: Place) {
  const { start, end } = await kafka.bounds(place);
  for await (const { key, value } of kafka.read(place, start, end)) {
    if (key?.startsWith(NODE_KEY_PREFIX)) return parseMessage(heartbeatSchema, String(value));
  }
  throw new Error('no member has sent a heartbeat');
}

/** Runs `work` while they do. Also gives the size of one of their heartbeats. */
export async function withCrowd<Result>(
  { brokers, topicPrefix }: { brokers: string; topicPrefix: string },
  count: number,
  work: (heartbeatBytes: number) => Promise<Result>,
): Promise<Result> {
  const log = createLog().child({}, { level: 'warn' });
  const settings = { brokers: [brokers], topicPrefix };
  const kafka = new KafkaClient({ settings, clientId: 'nearstore-bench', log });
  const ending = new AbortController();
  try {
    const place = { topic: topicPrefix + SHARED_STATE.name, partition: 0 };
    const model = { ...(await someHeartbeat(kafka, place)), standing: 'leaving', replicas: [] };
    const heartbeatOf = (node: string) => Buffer.from(JSON.stringify({ ...model, node }));
    const nodes = Array.from({ length: count }, (_, index) => `stand-in-${index}`);
    const beat = async (): Promise<void> => {
      for (let burst = 0; !ending.signal.aborted; burst = (burst + 1) % BURSTS_PER_INTERVAL) {
        const appends = nodes
          .filter((_, index) => index % BURSTS_PER_INTERVAL === burst)
          .map((node) => {
            const options = { key: NODE_KEY_PREFIX + node, timeoutMs: TIMEOUT_MS };
            return kafka.append(place, heartbeatOf(node), options);
          });
        await Promise.all([...appends, sleep(HEARTBEAT_INTERVAL_MS / BURSTS_PER_INTERVAL)]);
      }
    };
    const working = work(heartbeatOf('stand-in-0').length).finally(() => {
      ending.abort();
    });
    return (await Promise.all([working, beat()]))[0];
  } finally {
    ending.abort();
    await kafka.close();
  }
}

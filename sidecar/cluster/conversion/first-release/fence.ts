import { setTimeout as sleep } from 'node:timers/promises';
import { encode } from '@msgpack/msgpack';
import type { KafkaClient, Place } from '../../../kafka/client.js';
import { hasKafkaCode, UnfitTopic } from '../../../kafka/errors.js';
import { alterCommand } from '../../../kafka/safe-settings.js';
import { AdminRefusal } from '../../../kafka/topic-admin.js';

/** A batch of one empty record has 68 bytes, and one of the first release's at least 87. */
const SIZE_LIMIT = { name: 'max.message.bytes', value: '80' };
/** A broker that compressed the empty record would make it too large. */
const FENCE = [SIZE_LIMIT, { name: 'compression.type', value: 'producer' }];
/** The smallest record of that release. It changes no key. */
const TICK = encode({ format: 1, kind: 'tick' });

const APPEND_OPTIONS = { timeoutMs: 10_000 };
const MAX_PROBES = 100;
const PROBE_INTERVAL_MS = 50;

export async function isFenced(kafka: KafkaClient, topic: string): Promise<boolean> {
  const settings = await (await kafka.admin()).settingsOf(topic, [SIZE_LIMIT.name]);
  return settings.get(SIZE_LIMIT.name)?.value === SIZE_LIMIT.value;
}

async function lowerSizeLimit(kafka: KafkaClient, topic: string): Promise<void> {
  const admin = await kafka.admin();
  try {
    await admin.alter(topic, FENCE);
  } catch (cause) {
    if (!(cause instanceof AdminRefusal)) throw cause;
    const command = alterCommand(admin, topic, FENCE);
    throw new UnfitTopic(
      `to end the writes of nearstore 0.1.0, ${cause.message}. Or run ${command}`,
      { cause },
    );
  }
}

async function isRefused(kafka: KafkaClient, place: Place): Promise<boolean> {
  try {
    await kafka.append(place, TICK, APPEND_OPTIONS);
    return false;
  } catch (error) {
    if (hasKafkaCode(error, 'tooLarge')) return true;
    throw error;
  }
}

/**
 * A leader that refuses a tick has heard of the limit. Once it has also committed an empty record,
 * it is no deposed one, and every record that it took earlier lies before that one.
 */
async function findEnd(kafka: KafkaClient, place: Place, signal: AbortSignal): Promise<number> {
  for (let probes = 1; !(await isRefused(kafka, place)); probes += 1) {
    if (probes === MAX_PROBES) throw new Error(`a broker still takes records for ${place.topic}`);
    await sleep(PROBE_INTERVAL_MS, undefined, { signal });
  }
  return kafka.append(place, Buffer.alloc(0), APPEND_OPTIONS);
}

/**
 * Makes the first release's log refuse every record of that release, whose nodes answer a write on
 * Kafka's receipt alone. Resolves with where each partition ends.
 */
export async function fence(
  kafka: KafkaClient,
  topic: string,
  partitions: number,
  signal: AbortSignal,
): Promise<number[]> {
  if (!(await isFenced(kafka, topic))) await lowerSizeLimit(kafka, topic);
  return Promise.all(
    Array.from({ length: partitions }, (_, partition) =>
      findEnd(kafka, { topic, partition }, signal),
    ),
  );
}

// Kafka's Fetch. Every append costs each follower one, over mostly idle partitions, and for each
// of those kafkajs's codec allocates buffers and awaits promises.
import type { Connection } from '../../../bus/kafka/connection.js';
import { API_KEYS } from '../../../bus/kafka/kafkajs-internals.js';
import { byTopic, type TopicPartition } from '../../../bus/kafka/metadata.js';
import { throwIfRefused } from '../../../bus/kafka/refusal.js';

/** From 11 on, a deposed leader answers too, and may call an offset that it lacks out of range. */
const VERSION = 10;
const MAX_PARTITION_BYTES = 1024 ** 2;
const MAX_ANSWER_BYTES = 4 * 1024 ** 2;

const REQUEST_BYTES = 33;
const TOPIC_BYTES = 6;
const PARTITION_BYTES = 28;
const ABORTED_TRANSACTION_BYTES = 16;
const NONE = -1;

export interface Wanted extends TopicPartition {
  offset: number;
}

export interface Fetched {
  errorCode: number;
  highWatermark: number;
  /** Record batches, the last of which may be cut short. */
  bytes: Buffer;
}

function encode(topics: [string, Wanted[]][], waitMs: number, maxBytes: number): Buffer {
  let sizeBytes = REQUEST_BYTES;
  for (const [topic, group] of topics) {
    sizeBytes += TOPIC_BYTES + Buffer.byteLength(topic) + group.length * PARTITION_BYTES;
  }
  const bytes = Buffer.allocUnsafe(sizeBytes);
  let at = bytes.writeInt32BE(NONE); // replica id
  at = bytes.writeInt32BE(waitMs, at);
  at = bytes.writeInt32BE(1, at); // least bytes to wait for
  at = bytes.writeInt32BE(maxBytes, at);
  at = bytes.writeInt8(0, at); // read uncommitted
  at = bytes.writeInt32BE(0, at); // session id
  at = bytes.writeInt32BE(NONE, at); // session epoch
  at = bytes.writeInt32BE(topics.length, at);
  for (const [topic, group] of topics) {
    at = bytes.writeInt16BE(Buffer.byteLength(topic), at);
    at += bytes.write(topic, at);
    at = bytes.writeInt32BE(group.length, at);
    for (const { partition, offset } of group) {
      at = bytes.writeInt32BE(partition, at);
      at = bytes.writeInt32BE(NONE, at); // leader epoch
      at = bytes.writeBigInt64BE(BigInt(offset), at);
      at = bytes.writeBigInt64BE(-1n, at); // a replica's log start
      at = bytes.writeInt32BE(MAX_PARTITION_BYTES, at);
    }
  }
  // No topics to forget.
  return bytes.fill(0, at);
}

/** By topic and partition. */
function decode(bytes: Buffer): Map<string, Map<number, Fetched>> {
  let at = 0;
  function advance(sizeBytes: number): number {
    at += sizeBytes;
    return at - sizeBytes;
  }
  const int16 = (): number => bytes.readInt16BE(advance(2));
  const int32 = (): number => bytes.readInt32BE(advance(4));
  const slice = (sizeBytes: number): Buffer => bytes.subarray(advance(Math.max(sizeBytes, 0)), at);

  advance(4); // throttle time, which the broker enforces by itself
  throwIfRefused(int16());
  advance(4); // session id
  const topics = new Map<string, Map<number, Fetched>>();
  for (let topicsLeft = int32(); topicsLeft > 0; topicsLeft--) {
    const topic = slice(int16()).toString();
    const partitions = topics.get(topic) ?? new Map<number, Fetched>();
    topics.set(topic, partitions);
    for (let partitionsLeft = int32(); partitionsLeft > 0; partitionsLeft--) {
      const partition = int32();
      const errorCode = int16();
      const highWatermark = Number(bytes.readBigInt64BE(advance(8)));
      advance(16); // last stable offset, log start
      advance(Math.max(int32(), 0) * ABORTED_TRANSACTION_BYTES);
      partitions.set(partition, { errorCode, highWatermark, bytes: slice(int32()) });
    }
  }
  return topics;
}

/**
 * Waits up to `waitMs` for a record. Those that are listed first get `maxBytes` first, and the
 * first batch comes whole even if it is larger.
 */
export async function fetchFrom<Asked extends Wanted>(
  leader: Connection,
  wanted: Asked[],
  waitMs: number,
  maxBytes = MAX_ANSWER_BYTES,
): Promise<[Asked, Fetched][]> {
  const buffer = encode(byTopic(wanted), waitMs, maxBytes);
  const topics = await leader.send(
    {
      apiKey: API_KEYS.Fetch,
      apiVersion: VERSION,
      apiName: 'Fetch',
      encode: () => Promise.resolve({ buf: buffer, buffer }),
    },
    (payload) => Promise.resolve(decode(payload)),
  );
  const answers: [Asked, Fetched][] = [];
  for (const asked of wanted) {
    // A broker that throttles a client answers with no partitions.
    const fetched = topics.get(asked.topic)?.get(asked.partition);
    if (fetched !== undefined) answers.push([asked, fetched]);
  }
  return answers;
}

import { OutOfRange } from '../logs.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import type { TopicPartition } from '../../../bus/kafka/metadata.js';
import { BROKER_TIMEOUT_MS } from '../../../bus/kafka/session.js';
import { CODES, throwIfRefused } from '../../../bus/kafka/refusal.js';

const EARLIEST = -2;
const LATEST = -1;
const READ_UNCOMMITTED = 0;

async function listOffset(
  leader: Connection,
  { topic, partition }: TopicPartition,
  timestamp: number,
): Promise<number> {
  const { responses } = await leader.ask<{
    responses: [{ partitions: [{ errorCode: number; offset: string }] }];
  }>('ListOffsets', {
    isolationLevel: READ_UNCOMMITTED,
    topics: [{ topic, partitions: [{ partition, timestamp }] }],
  });
  const [{ errorCode, offset }] = responses[0].partitions;
  throwIfRefused(errorCode);
  return Number(offset);
}

/**
 * A new leader's high watermark may lag behind what was acknowledged. A fetch reports it all the
 * same, whereas this request is refused until it has caught up.
 */
export async function readBounds(
  leader: Connection,
  place: TopicPartition,
): Promise<{ start: number; end: number }> {
  const [start, end] = await Promise.all([
    listOffset(leader, place, EARLIEST),
    listOffset(leader, place, LATEST),
  ]);
  return { start, end };
}

export async function deleteBefore(
  leader: Connection,
  { topic, partition }: TopicPartition,
  offset: number,
): Promise<void> {
  // To Kafka, -1 means everything.
  if (offset < 0) throw new OutOfRange(`${topic} has no offset ${offset}`);
  const { topics } = await leader.ask<{ topics: [{ partitions: [{ errorCode: number }] }] }>(
    'DeleteRecords',
    { topics: [{ topic, partitions: [{ partition, offset }] }], timeout: BROKER_TIMEOUT_MS },
  );
  const [{ errorCode }] = topics[0].partitions;
  if (errorCode === CODES.offsetOutOfRange) {
    throw new OutOfRange(`partition ${partition} of ${topic} ends before ${offset}`);
  }
  throwIfRefused(errorCode);
}

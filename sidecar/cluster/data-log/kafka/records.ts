import { OutOfRange, type LogRecord } from '../logs.js';
import { UnfitTopic } from '../../../bus/kafka/trouble.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import { fetchFrom, type Fetched, type Wanted } from './fetch.js';
import { decodeBatch } from '../../../bus/kafka/kafkajs-internals.js';
import type { TopicPartition } from '../../../bus/kafka/metadata.js';
import { readBounds } from './offsets.js';
import { CODES, throwIfRefused } from '../../../bus/kafka/refusal.js';

/** A batch starts with its first offset and the length of the rest. */
const LENGTH_AT = 8;
const PREFIX_BYTES = 12;
const TOMBSTONE = Buffer.alloc(0);

export interface LogPartition extends TopicPartition {
  /** Only then may offsets be missing. */
  isCompacted: boolean;
}

export interface Page {
  records: LogRecord[];
  /** Where to fetch next. */
  next: number;
}

function* wholeBatches(bytes: Buffer): Generator<Buffer> {
  let start = 0;
  while (start + PREFIX_BYTES <= bytes.length) {
    const end = start + PREFIX_BYTES + bytes.readUInt32BE(start + LENGTH_AT);
    if (end > bytes.length) return;
    yield bytes.subarray(start, end);
    start = end;
  }
}

function missing({ topic, partition }: TopicPartition, offset: number): OutOfRange {
  return new OutOfRange(`partition ${partition} of ${topic} has no offset ${offset}`);
}

/** The records from the wanted offset on. Those before a fault come first, and then it throws. */
export async function pageOf(wanted: Wanted & LogPartition, fetched: Fetched): Promise<Page> {
  if (fetched.errorCode === CODES.offsetOutOfRange) throw missing(wanted, wanted.offset);
  throwIfRefused(fetched.errorCode);
  const page: Page = { records: [], next: wanted.offset };
  try {
    for (const bytes of wholeBatches(fetched.bytes)) await addBatch(page, wanted, bytes);
  } catch (error) {
    if (page.next === wanted.offset) throw error;
  }
  return page;
}

async function addBatch(page: Page, place: LogPartition, bytes: Buffer): Promise<void> {
  const batch = await decodeBatch(bytes).catch((error: unknown) => {
    const where = `partition ${place.partition} of ${place.topic} at offset ${page.next}`;
    throw new UnfitTopic(`cannot read ${where}, where only sidecars may write: ${String(error)}`);
  });
  for (const { key, value, timestamp, ...record } of batch.records) {
    const offset = Number(record.offset);
    // A batch comes whole, even when it starts before the offset that was asked for.
    if (offset < page.next) continue;
    if (offset > page.next && !place.isCompacted) throw missing(place, page.next);
    page.next = offset + 1;
    if (batch.isControlBatch) continue;
    const timeMs = Number(timestamp);
    page.records.push({ offset, timeMs, key: key?.toString(), value: value ?? TOMBSTONE });
  }
  const end = Number(batch.firstOffset) + batch.lastOffsetDelta + 1;
  if (end <= page.next) return;
  if (!place.isCompacted) throw missing(place, page.next);
  page.next = end;
}

/** Some of the records from `offset` up to, and without, `to`. It always gets further, or throws. */
export async function readPage(
  leader: Connection,
  place: LogPartition,
  offset: number,
  to: number,
  maxBytes?: number,
): Promise<Page> {
  for (const [wanted, fetched] of await fetchFrom(leader, [{ ...place, offset }], 0, maxBytes)) {
    const { records, next } = await pageOf(wanted, fetched);
    if (next > offset) return { records: records.filter((record) => record.offset < to), next };
  }
  const { end } = await readBounds(leader, place);
  if (end < to) throw missing(place, to - 1);
  throw new Error(`the broker holds back the records of ${place.topic}`);
}

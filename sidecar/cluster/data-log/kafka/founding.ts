import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import type { Founding, LogRecord } from '../logs.js';
import { ClusterChanged, UnfitTopic } from '../../../bus/kafka/trouble.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import { readMetadata, requireLeader, type Metadata } from '../../../bus/kafka/metadata.js';
import { readBounds } from './offsets.js';
import { produce } from './produce.js';
import { readPage, type LogPartition } from './records.js';
import { throwIfRefused } from '../../../bus/kafka/refusal.js';
import type { TopicNames } from './topic-settings.js';
import { isSurelyMissing, requirePartitions } from './topic-setup.js';

const KEY_PREFIX = 'cluster/';
/** The founding is at the start, and the heartbeats behind it are not worth decoding. */
const PAGE_BYTES = 1024;

const foundingSchema = z.object({
  version: z.literal(1),
  clusterId: z.string().regex(/^[0-9a-f]{32}$/),
  partitions: z.int().positive(),
});

function statePartition(names: TopicNames): LogPartition {
  return { topic: names.state, partition: 0, isCompacted: true };
}

async function firstFoundingRecord(
  leader: Connection,
  state: LogPartition,
): Promise<LogRecord | undefined> {
  const { start, end } = await readBounds(leader, state);
  let offset = start;
  while (offset < end) {
    const { records, next } = await readPage(leader, state, offset, end, PAGE_BYTES);
    const first = records.find(({ key }) => key?.startsWith(KEY_PREFIX));
    if (first !== undefined) return first;
    offset = next;
  }
  return undefined;
}

function foundingOf({ key, value, timeMs }: LogRecord, topic: string): Founding {
  try {
    const { clusterId, partitions } = foundingSchema.parse(JSON.parse(value.toString()));
    return { clusterId, partitions, foundedAtMs: timeMs };
  } catch {
    throw new UnfitTopic(
      `cannot use the topic ${topic}: its record ${String(key)} is not of this version of ` +
        'nearstore. Run the version that wrote it, or choose another topic prefix',
    );
  }
}

/** Each attempt has a new id: of two records with one key, compaction would keep the later. */
async function propose(leader: Connection, state: LogPartition, partitions: number): Promise<void> {
  const clusterId = randomBytes(16).toString('hex');
  const value = Buffer.from(JSON.stringify({ version: 1, clusterId, partitions }));
  const batch = { ...state, records: [{ key: KEY_PREFIX + clusterId, value }] };
  for (const [, { errorCode }] of await produce(leader, [batch])) throwIfRefused(errorCode);
}

/** Reads the founding, after proposing one if there is none. */
export function establishFounding(
  connection: Connection,
  metadata: Metadata,
  names: TopicNames,
): Promise<Founding> {
  const state = statePartition(names);
  return connection.visit(requireLeader(metadata, state), async (leader) => {
    let record = await firstFoundingRecord(leader, state);
    if (record === undefined) {
      const partitions = metadata.leaders.get(names.changes)?.length ?? 0;
      requirePartitions(metadata, names.checkpoints, partitions);
      await propose(leader, state, partitions);
      record = await firstFoundingRecord(leader, state);
    }
    if (record === undefined) throw new ClusterChanged('the founding record has gone');
    const founding = foundingOf(record, state.topic);
    requirePartitions(metadata, names.changes, founding.partitions);
    requirePartitions(metadata, names.checkpoints, founding.partitions);
    return founding;
  });
}

/**
 * Whether the Kafka behind this connection has the founding. Only the controller, or the leader of
 * `state`, can say no. When they cannot be asked, it throws.
 */
export async function holdsFounding(
  connection: Connection,
  names: TopicNames,
  founding: Founding,
): Promise<boolean> {
  const state = statePartition(names);
  const metadata = await readMetadata(connection, [state.topic]);
  if (!metadata.leaders.has(state.topic)) {
    if (await isSurelyMissing(connection, metadata, state.topic)) return false;
  }
  const record = await connection.visit(requireLeader(metadata, state), (leader) =>
    firstFoundingRecord(leader, state),
  );
  return record?.key === KEY_PREFIX + founding.clusterId;
}

import type { LogName } from '../../logs.js';
import { SHARED_STATE } from '../../topics.js';
import { MAX_BATCH_BYTES } from './produce.js';

/** With the prefix. */
export type TopicNames = Record<LogName, string>;

export function topicNames(prefix: string): TopicNames {
  return {
    changes: `${prefix}shared.changes`,
    checkpoints: `${prefix}shared.checkpoints`,
    state: prefix + SHARED_STATE.name,
  };
}

export interface Setting {
  name: string;
  /** What a new topic gets. */
  value: string;
  /** What another value would do. Without it, any will serve. */
  harm?: string;
  /** Other values that do no harm. */
  allows?: (value: string) => boolean;
}

const MIB = 1024 ** 2;
const BATCH_HEADER_BYTES = 61;
const DELETES = 'lets Kafka delete records that are still needed';

const EVERY_LOG: Setting[] = [
  {
    name: 'message.timestamp.type',
    value: 'LogAppendTime',
    harm: "leaves records without the broker's clock",
  },
  {
    name: 'unclean.leader.election.enable',
    value: 'false',
    harm: 'lets an election lose acknowledged records',
  },
  {
    name: 'compression.type',
    value: 'producer',
    harm: 'makes records that a sidecar cannot read',
    allows: (value) => ['uncompressed', 'gzip'].includes(value),
  },
  {
    name: 'max.message.bytes',
    value: String(MIB),
    harm: 'refuses the chunks of large values',
    allows: (value) => Number(value) >= MAX_BATCH_BYTES + BATCH_HEADER_BYTES,
  },
];

const KEPT_UNTIL_TRIMMED: Setting[] = [
  { name: 'cleanup.policy', value: 'delete', harm: DELETES },
  { name: 'retention.ms', value: '-1', harm: DELETES },
  { name: 'retention.bytes', value: '-1', harm: DELETES },
  { name: 'segment.bytes', value: String(64 * MIB) },
  ...EVERY_LOG,
];

// Kafka compacts only closed segments, and a newcomer reads every heartbeat that is left.
const COMPACTED_SOON: Setting[] = [
  { name: 'cleanup.policy', value: 'compact', harm: DELETES },
  { name: 'segment.bytes', value: String(MIB) },
  { name: 'segment.ms', value: '60000' },
  { name: 'min.cleanable.dirty.ratio', value: '0.1' },
  ...EVERY_LOG,
];

export const SETTINGS: Record<LogName, Setting[]> = {
  changes: KEPT_UNTIL_TRIMMED,
  checkpoints: KEPT_UNTIL_TRIMMED,
  state: COMPACTED_SOON,
};

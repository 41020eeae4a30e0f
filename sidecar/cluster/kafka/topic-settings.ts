import { SHARED_STATE } from '../../bus/topics.js';
import type { Setting } from '../../kafka/safe-settings.js';

/** The shared scope's topics. `state` has one partition; the others have the cluster's number. */
export type LogName = 'effects' | 'checkpoints' | 'state';

/** With the prefix. */
export type TopicNames = Record<LogName, string>;

export function topicNames(prefix: string): TopicNames {
  return {
    effects: `${prefix}shared.v2.effects`,
    checkpoints: `${prefix}shared.v2.checkpoints`,
    state: prefix + SHARED_STATE.name,
  };
}

const MIB = 1024 ** 2;
const DELETES = 'lets Kafka delete records that are still needed';

export const SIZE_LIMIT: Setting = { name: 'max.message.bytes', value: String(MIB) };

const EVERY_LOG: Setting[] = [
  {
    name: 'message.timestamp.type',
    value: 'LogAppendTime',
    harm: "leaves records without the broker's clock",
  },
  {
    name: 'compression.type',
    value: 'producer',
    harm: 'has the broker compress every record',
    allows: (value) => ['uncompressed', 'gzip'].includes(value),
  },
  SIZE_LIMIT,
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

/** Each also has the `durabilitySettings` for its replicas. */
export const SETTINGS: Record<LogName, Setting[]> = {
  effects: KEPT_UNTIL_TRIMMED,
  checkpoints: KEPT_UNTIL_TRIMMED,
  state: COMPACTED_SOON,
};

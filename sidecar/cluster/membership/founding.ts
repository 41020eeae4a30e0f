import { randomBytes } from 'node:crypto';
import { FOUNDING_KEY_PREFIX, STATE_VERSION } from '../../bus/cluster-messages.js';

/** What every node of a cluster must agree on. It never changes. */
export interface Founding {
  /** 32 hexadecimal digits. */
  clusterId: string;
  partitions: number;
  /** The id of the first release's cluster whose keys this one takes over. */
  predecessor?: string;
}

/** Without the other fields of a message that holds it. */
export function foundingOf({ clusterId, partitions, predecessor }: Founding): Founding {
  return { clusterId, partitions, ...(predecessor !== undefined && { predecessor }) };
}

export function newClusterId(): string {
  return randomBytes(16).toString('hex');
}

/** The first in the topic counts. Each has its own key, or compaction could change which that is. */
export function foundingRecord(founding: Founding): [string, object] {
  const key = FOUNDING_KEY_PREFIX + randomBytes(8).toString('hex');
  return [key, { version: STATE_VERSION, ...foundingOf(founding) }];
}

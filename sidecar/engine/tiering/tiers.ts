import { existsSync } from 'node:fs';
import path from 'node:path';

export const MAX_TIERS = 3;

export interface TierOptions {
  directory: string;
  /** 0 drains the tier, so that it can be left out next time. */
  sizeBytes: number;
}

/** Counts are since the start, and only of values that are large enough to move. */
export interface TierStats {
  directory: string;
  capacityBytes: number;
  usedBytes: number;
  /** Not given for the pool. */
  values?: number;
  /** Those of them that a read or a move has found damaged. */
  damagedValues?: number;
  /** The recent mean, with the wait for a reader. Not given for the pool. */
  readLatencyUs?: number;
  /** Reads that this tier has served. */
  hits: number;
  movesIn: number;
  movesOut: number;
  bytesIn: number;
  bytesOut: number;
  /** Bytes written to this tier, for each byte that clients have written. */
  writeAmplification: number;
  /** Why nothing more is written to it until a restart, or null. */
  failure: string | null;
}

/** Before a pool is made, which under a volume that is not mounted would be the wrong place. */
export function checkTiersHaveAPool(dataDir: string, tiers: TierOptions[]): void {
  if (existsSync(path.join(dataDir, 'pool'))) return;
  const orphan = tiers.find(({ directory }) => existsSync(path.join(directory, 'tier')));
  if (orphan === undefined) return;
  throw new Error(
    `the tier in ${orphan.directory} belongs to another pool, and ${dataDir} has none. ` +
      'Is --data-dir right, and mounted?',
  );
}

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

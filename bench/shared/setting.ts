import type { Medium } from '../contenders.js';

export interface Setting {
  brokers: string;
  medium: Medium;
  /** Of the pools, the broker's logs and Redis's log alike. */
  dataRoot: string;
  turns: number;
  seconds: number;
  /** Deaths of each kind, and large transfers. */
  repeats: number;
  valueBytes: number;
  signal?: AbortSignal;
}

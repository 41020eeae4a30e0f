// What the addon's tiering simulation takes and gives.
import type { Learner } from './online-trainer.js';
import type { TierDevice } from './workloads/devices.js';
import type { RequestColumns } from './workloads/requests.js';

export interface TieringScenario extends Omit<RequestColumns, 'timesSeconds'> {
  timesNs: Float64Array;
  /** Two to four, of which the last takes whatever it is given. */
  tiers: (TierDevice & { capacityBytes: number })[];
  /** With this many requests unanswered, the rest are held back. */
  maxOutstanding: number;
  /** These are run, but left out of `metrics`. */
  warmUpRequests: number;
}

export interface TieringMetrics {
  requests: number;
  meanLatencyUs: number;
  p99Us: number;
  /** The mean of latency over size, in µs for each KiB. */
  weightedResponse: number;
  bytesMigrated: number;
  /** Zero if no request writes. */
  writeAmplification: number;
  /** Of requests, those that the fastest tier served. */
  fastShare: number;
}

/** One policy of the native core on its way through a scenario. */
export interface NativeTieringSimulation extends Learner {
  /** Runs that many, and says whether any are left. */
  advance(requests: number): boolean;
  metrics(): TieringMetrics;
  /** The metrics since the last call, warm-up or not. */
  takeStretch(): TieringMetrics;
  /** Frees its memory, which the garbage collector does not see. */
  close(): void;
}

export type TieringSimulationClass = new (
  scenario: TieringScenario,
  policyName: string,
  seed: number,
) => NativeTieringSimulation;

// What the lab addon's GC simulation takes and gives.
import type { GcPolicyName } from '../../../engine/gc.js';

/** The names that native/lab/simulation/gc/synthetic.h knows. */
export const GC_WORKLOADS = [
  'bursty',
  'long-bursts',
  'small-values',
  'large-values',
  'steady',
] as const;

export type GcWorkload = (typeof GC_WORKLOADS)[number];

export interface GcScenario {
  /** A synthetic workload, or a trace as four numbers a row: seconds, key id, size, op. */
  source: GcWorkload | Float64Array;
  fill: number;
  seed: number;
  /** Zero for as many as a steady state needs. */
  requests: number;
}

/** See native/lab/simulation/gc/run.h. */
export interface GcRun {
  p99Ns: number;
  p9999Ns: number;
  writeAmplification: number;
  collectedSegments: number;
  timeline: { timeNs: number; worstLatencyNs: number; leastSpareSegments: number }[];
}

export interface NativeGcSimulation {
  readonly segments: number;
  readonly segmentBytes: number;
  readonly requests: number;
  /** Without a policy, collection takes no time. */
  run(policy?: GcPolicyName): GcRun;
  /** Frees its memory, of which JavaScript's own collector knows nothing. */
  close(): void;
}

export type GcSimulationClass = new (scenario: GcScenario) => NativeGcSimulation;

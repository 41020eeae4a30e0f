/** The names that native/policy/gc/catalog.cc knows. */
export const GC_POLICIES = [
  'paced',
  'q-table',
  'q-table-aggressive',
  'q-cache',
  'blocking',
  'lazy',
  'idle-timer',
  'watermark',
] as const;

export type GcPolicyName = (typeof GC_POLICIES)[number];

export const DEFAULT_GC_POLICY: GcPolicyName = 'paced';

export function checkGcPolicy(name: GcPolicyName = DEFAULT_GC_POLICY): GcPolicyName {
  if (GC_POLICIES.includes(name)) return name;
  throw new RangeError(`the GC policy "${name}" is not one of ${GC_POLICIES.join(', ')}`);
}

/** The names that native/simulation/gc/synthetic.h knows. */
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

/** See native/simulation/gc/run.h. */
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

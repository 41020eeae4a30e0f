import type { Host } from '../../../engine/device/host.js';
import type { Lane } from '../../../engine/lanes/lanes.js';

/** What one tenant sends to one lane. Each client has at most one request outstanding. */
export interface Load {
  clients: number;
  /** Requests a second, of all the clients together. Without it, as fast as they are served. */
  rate?: number;
  sizeBytes: number;
  writeRatio: number;
}

export type Workload = Record<Lane, Load>;

export interface Phase extends Workload {
  /** The interactive tenant's p99 and the batch tenant's throughput. */
  sla: { p99Us?: number; bytesPerSecond?: number };
  /** Of the two tenants. 1 unless given. */
  weights?: Record<Lane, number>;
}

export interface Scenario {
  host: Host;
  steps: number;
  phaseSteps: number;
  /** They follow each other in random order. */
  phases: Phase[];
  /** Scales how much measurements vary from step to step. 1 unless given. */
  noise?: number;
}

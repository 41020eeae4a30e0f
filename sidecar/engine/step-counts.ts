import type { Lane } from './lanes/lanes.js';

export interface Counts {
  requests: number;
  writes: number;
  bytes: number;
  p99Ns: number;
  /** Time on a thread, summed over connections and jobs. */
  runningNs: number;
  /** Time spent waiting for one, likewise. */
  waitingNs: number;
  /** Time spent waiting for the store instead, likewise. */
  heldNs: number;
  /** The time in which at least one waited for a thread. */
  backlogNs: number;
  /** How many different ones ran. */
  tasks: number;
}

export interface StepCounts {
  lanes: Record<Lane, Counts>;
  /** Only those that did something. */
  tenants: (Record<Lane, Counts> & { name: string })[];
}

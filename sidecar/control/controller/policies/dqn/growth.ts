// The network was trained on simulated hosts, where a queue always means too few threads. On a
// real one it can mean too few cores, and the network would add threads for ever.
import { mapLanes, type PoolSizes } from '../../../../engine/lanes/lanes.js';
import type { LaneObservation, Observation } from '../../observation/observation.js';

/** Less than all, since a thread takes a moment to wake. */
const FULL_USE = 0.75;

/** Even if all its work was done while requests waited, some of its threads took no part. */
function hasUnusedThreads({ busyThreads, threads, saturation }: LaneObservation): boolean {
  return busyThreads < FULL_USE * threads * saturation;
}

function mostUsefulThreads(lane: LaneObservation, cores: number): number {
  const { threads, clients } = lane;
  if (hasUnusedThreads(lane)) return threads;
  // More threads than cores help only if they wait for a disk, so each has to prove its use.
  return Math.max(threads, Math.min(Math.ceil(clients), Math.max(cores, threads + 1)));
}

/** Leaves out the growth that the last step shows no work for. It shrinks no pool. */
export function withoutIdleGrowth(pools: PoolSizes, { lanes, cores }: Observation): PoolSizes {
  return mapLanes((lane) => Math.min(pools[lane], mostUsefulThreads(lanes[lane], cores)));
}

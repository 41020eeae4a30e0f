import { clamp, mapLanes, MAX_THREADS, type PoolSizes } from './lanes.js';

/** The change that each scaling action makes to the two pools. An action is its index here. */
export const SCALING_ACTIONS: readonly Readonly<PoolSizes>[] = [
  { interactive: 0, batch: 0 },
  { interactive: 1, batch: 0 },
  { interactive: -1, batch: 0 },
  { interactive: 0, batch: 1 },
  { interactive: 0, batch: -1 },
  { interactive: 1, batch: 1 },
  { interactive: 1, batch: -1 },
  { interactive: -1, batch: 1 },
  { interactive: -1, batch: -1 },
];

/** A pool at its bound stays there. */
export function applyScalingAction(sizes: PoolSizes, action: number): PoolSizes {
  const change = SCALING_ACTIONS[action];
  if (change === undefined) {
    throw new RangeError(`a scaling action is 0 to ${SCALING_ACTIONS.length - 1}, not ${action}`);
  }
  return mapLanes((lane) => clamp(sizes[lane] + change[lane], 1, MAX_THREADS));
}

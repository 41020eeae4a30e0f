import { availableParallelism } from 'node:os';
import { LANES, MAX_THREADS, type PoolSizes } from './types.js';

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

function clampThreads(threads: number): number {
  return Math.min(MAX_THREADS, Math.max(1, threads));
}

/** A sidecar shares its node with the functions, so it starts on a small part of the cores. */
export function defaultPoolSizes(): PoolSizes {
  const threads = Math.min(4, Math.ceil(availableParallelism() / 4));
  return { interactive: threads, batch: threads };
}

export function checkPoolSizes(sizes: PoolSizes): PoolSizes {
  for (const lane of LANES) {
    if (!Number.isInteger(sizes[lane]) || clampThreads(sizes[lane]) !== sizes[lane]) {
      throw new RangeError(
        `the ${lane} pool takes 1 to ${MAX_THREADS} threads, not ${sizes[lane]}`,
      );
    }
  }
  return sizes;
}

export function applyScalingAction(sizes: PoolSizes, action: number): PoolSizes {
  const change = SCALING_ACTIONS[action];
  if (change === undefined) {
    throw new RangeError(`a scaling action is 0 to ${SCALING_ACTIONS.length - 1}, not ${action}`);
  }
  return {
    interactive: clampThreads(sizes.interactive + change.interactive),
    batch: clampThreads(sizes.batch + change.batch),
  };
}

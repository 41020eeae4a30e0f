import { availableParallelism } from 'node:os';
import { LANES, MAX_THREADS, type PoolSizes } from './lanes.js';

/** A sidecar shares its node with the functions, so it starts on a small part of the cores. */
export function defaultPoolSizes(): PoolSizes {
  const threads = Math.min(4, Math.ceil(availableParallelism() / 4));
  return { interactive: threads, batch: threads };
}

export function checkPoolSizes(sizes: PoolSizes): PoolSizes {
  for (const lane of LANES) {
    if (!Number.isInteger(sizes[lane]) || sizes[lane] < 1 || sizes[lane] > MAX_THREADS) {
      throw new RangeError(
        `the ${lane} pool takes 1 to ${MAX_THREADS} threads, not ${sizes[lane]}`,
      );
    }
  }
  return sizes;
}

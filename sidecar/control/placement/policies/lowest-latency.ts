import { leastBy } from '../observation/load.js';
import type { PlacementPolicy } from './policy.js';

const TUNED_LEAST_RATIO = 1.5;

/** Moves to the fastest node, unless the slowest takes under `leastRatio` times as long. */
export function lowestLatency(leastRatio = TUNED_LEAST_RATIO): PlacementPolicy {
  return {
    choose: ({ moves }) =>
      leastBy(
        moves.filter(({ from, to }) => from.latencyUs >= leastRatio * to.latencyUs),
        ({ to }) => to.latencyUs,
      ),
  };
}

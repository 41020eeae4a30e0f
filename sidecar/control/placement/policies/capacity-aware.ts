import { estimateCapacity, leastBy, type Move, type NodeLoad } from '../observation/load.js';
import type { PlacementPolicy } from './policy.js';

export interface CapacityTuning {
  /** A node's due is its capacity to this power. Above 1, since a fast node also answers sooner. */
  exponent: number;
  /** How many times as strained as the source was a move may leave its destination. */
  tolerance: number;
}

const TUNED: CapacityTuning = { exponent: 2, tolerance: 1 };

/** Estimates each node's capacity, and moves to the one that the load would strain least. */
export function capacityAware({ exponent, tolerance } = TUNED): PlacementPolicy {
  const strainOf = (node: NodeLoad, addedReads: number) =>
    (node.readsPerSecond + addedReads) / estimateCapacity(node) ** exponent;
  const strainAfter = ({ to, readsPerSecond }: Move) => strainOf(to, readsPerSecond);
  return {
    choose: ({ moves }) =>
      leastBy(
        moves.filter((move) => strainAfter(move) < tolerance * strainOf(move.from, 0)),
        strainAfter,
      ),
  };
}

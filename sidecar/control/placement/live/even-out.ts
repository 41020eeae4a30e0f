import type { Move, NodeLoad } from '../observation/load.js';
import {
  hottestFirst,
  moveBetween,
  replicasPerMove,
  type MoveLimits,
} from '../observation/offer.js';

/**
 * A placement names every holder, so a node that joins later gets nothing from the ring. This
 * hands the emptiest node the coldest replicas of the fullest, until they differ by one at most.
 */
export function evenOut(nodes: readonly NodeLoad[], limits: MoveLimits): Move | undefined {
  const emptiestFirst = nodes.toSorted((a, b) => a.replicas.size - b.replicas.size);
  const largestMove = replicasPerMove(nodes);
  for (const to of emptiestFirst) {
    for (const from of emptiestFirst.toReversed()) {
      const count = Math.min(largestMove, Math.floor((from.replicas.size - to.replicas.size) / 2));
      if (count < 1) break;
      const move = moveBetween(from, to, hottestFirst(from).reverse(), count, limits);
      if (move !== undefined) return move;
    }
  }
  return undefined;
}

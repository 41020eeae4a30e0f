import type { Move, NodeLoad } from '../observation/load.js';
import {
  hottestFirst,
  moveBetween,
  replicasPerMove,
  type MoveLimits,
} from '../observation/offer.js';
import { mainOrigin } from './attraction.js';

interface Share {
  countOf: (node: NodeLoad) => number;
  mayMove: (partition: number, from: NodeLoad, to: NodeLoad) => boolean;
}

export const REPLICAS: Share = {
  countOf: (node) => node.replicas.size,
  mayMove: (partition, _from, to) => !to.replicas.has(partition),
};

/** To a follower, so that nothing is built. */
export const OWNERS: Share = {
  countOf: (node) => node.owned?.size ?? 0,
  mayMove: (partition, _from, to) => to.replicas.has(partition),
};

/**
 * A placement names every holder, so a node that joins later gets nothing from the ring. This
 * hands the emptiest node the coldest partitions of the fullest, until they differ by one at most.
 */
export function evenOut(
  nodes: readonly NodeLoad[],
  { countOf, mayMove }: Share,
  limits: MoveLimits,
): Move | undefined {
  const emptiestFirst = nodes.toSorted((a, b) => countOf(a) - countOf(b));
  const largestMove = replicasPerMove(nodes);
  for (const to of emptiestFirst) {
    for (const from of emptiestFirst.toReversed()) {
      const count = Math.min(largestMove, Math.floor((countOf(from) - countOf(to)) / 2));
      if (count < 1) break;
      const coldestFirst = hottestFirst(from)
        .reverse()
        .filter((each) => mayMove(each, from, to) && mainOrigin(from, each) !== from.id);
      const move = moveBetween(from, to, coldestFirst, count, limits);
      if (move !== undefined) return move;
    }
  }
  return undefined;
}

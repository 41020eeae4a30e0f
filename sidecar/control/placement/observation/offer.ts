import { sumOf, type Move, type NodeLoad } from './load.js';

const PART_MOVED_IN_A_STEP = 0.01;

/** The moves that a policy chooses among. All start at one node, and each ends at another. */
export interface Offer {
  nodes: readonly NodeLoad[];
  moves: readonly Move[];
}

/** Hard limits, which are no policy's to weigh. */
export interface MoveLimits {
  allowsPair(from: NodeLoad, to: NodeLoad): boolean;
  allowsReplica(partition: number, from: NodeLoad, to: NodeLoad): boolean;
}

const NO_LIMITS: MoveLimits = { allowsPair: () => true, allowsReplica: () => true };

export function replicasPerMove(nodes: readonly NodeLoad[]): number {
  const replicas = sumOf(nodes, (node) => node.replicas.size);
  return Math.max(1, Math.floor(PART_MOVED_IN_A_STEP * replicas));
}

/** Takes the first `count` of `preferred` that may go. To a follower, only ownership can. */
export function moveBetween(
  from: NodeLoad,
  to: NodeLoad,
  preferred: readonly number[],
  count: number,
  limits: MoveLimits,
): Move | undefined {
  if (from === to || !limits.allowsPair(from, to)) return undefined;
  const partitions = preferred
    .filter((partition) => !to.replicas.has(partition) || from.owned?.has(partition))
    .filter((partition) => limits.allowsReplica(partition, from, to))
    .slice(0, count);
  if (partitions.length === 0) return undefined;
  const readsPerSecond = sumOf(partitions, (partition) => from.replicas.get(partition) ?? 0);
  return { from, to, partitions, readsPerSecond };
}

export function hottestFirst({ replicas }: NodeLoad): number[] {
  return [...replicas].sort((first, second) => second[1] - first[1]).map(([each]) => each);
}

/** Offers the hottest replicas of the slowest node that has any to give. */
export function makeOffer(nodes: readonly NodeLoad[], limits = NO_LIMITS): Offer {
  const count = replicasPerMove(nodes);
  for (const from of nodes.toSorted((first, second) => second.latencyUs - first.latencyUs)) {
    const read = hottestFirst(from).filter((partition) => from.replicas.get(partition) !== 0);
    const moves = nodes.flatMap((to) => moveBetween(from, to, read, count, limits) ?? []);
    if (moves.length > 0) return { nodes, moves };
  }
  return { nodes, moves: [] };
}

/** For each partition, its holders once the move is made. An owner and a follower change places. */
export function holdersAfter(holders: readonly string[][], move: Move): string[][] {
  const moved = new Set(move.partitions);
  const [from, to] = [move.from.id, move.to.id];
  const swapped = new Map([
    [from, to],
    [to, from],
  ]);
  return holders.map((ids, partition) =>
    moved.has(partition) ? ids.map((id) => swapped.get(id) ?? id) : ids,
  );
}

import { LRUCache } from 'lru-cache';
import type { Heartbeat, Placement } from '../../bus/cluster-messages.js';
import { cutOffNodes } from './cut-off.js';
import { spreadOwners } from './owners.js';
import { Ring } from './ring.js';

/** By their nodes as JSON. A ring costs 128 hashes a node. */
const RINGS = new LRUCache<string, Ring>({
  max: 4,
  memoMethod: (nodes) => new Ring(JSON.parse(nodes) as string[]),
});

export type Candidate = Pick<
  Heartbeat,
  'node' | 'standing' | 'replicaCount' | 'declined' | 'unreachable'
>;

export interface Wishes {
  partitions: number;
  placement: Placement | undefined;
  drained: ReadonlySet<string>;
}

function firstOf(count: number, isFit: (node: string) => boolean, ...lists: Iterable<string>[]) {
  const chosen = new Set<string>();
  for (const list of lists) {
    for (const node of list) {
      if (chosen.size === count) break;
      if (isFit(node)) chosen.add(node);
    }
  }
  return [...chosen];
}

/**
 * For each partition, the nodes that should hold it, with its owner first: those of the placement
 * that are alive and have room, and then the ring's. Sidecars and controllers work it out alike.
 */
export function wantedHolders(members: readonly Candidate[], wishes: Wishes): string[][] {
  const { partitions, placement, drained } = wishes;
  const byId = new Map(members.map((member) => [member.node, member]));
  const count = Math.max(0, ...members.map(({ replicaCount }) => replicaCount));
  const ring = RINGS.memo(JSON.stringify([...byId.keys()].sort()));
  const placed = placement?.holders.length === partitions ? placement.holders : [];
  const stays = (node: string) => (byId.get(node)?.standing ?? 'leaving') !== 'leaving';
  const avoided = new Set([...drained, ...cutOffNodes(members)]);
  const isSteady = (node: string) => byId.get(node)?.standing === 'steady';

  const choices = Array.from({ length: partitions }, (_, partition) => {
    const hasRoom = (node: string) =>
      stays(node) && byId.get(node)?.declined.includes(partition) === false;
    const placedHere = placed[partition] ?? [];
    // Rather than nobody, it goes to a node that is drained or cut off, or that may yet find room.
    let holders: string[] = [];
    for (const isFit of [(node: string) => hasRoom(node) && !avoided.has(node), hasRoom, stays]) {
      if (holders.length > 0) break;
      holders = firstOf(count, isFit, placedHere, ring.nodesAfter(partition));
    }
    const isPlaced = holders[0] === placedHere[0];
    const steady = holders.filter(isSteady);
    const owners = steady.length > 0 ? steady : holders;
    return { holders, owners: isPlaced ? holders.slice(0, 1) : owners };
  });

  const owners = spreadOwners(choices.map((choice) => choice.owners));
  return choices.map(({ holders }, partition) =>
    holders.toSorted((a, b) => Number(b === owners[partition]) - Number(a === owners[partition])),
  );
}

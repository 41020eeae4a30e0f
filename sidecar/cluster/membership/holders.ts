import { LRUCache } from 'lru-cache';
import type { Heartbeat, Placement } from '../../bus/cluster-messages.js';
import { Ring } from './ring.js';

/** By their nodes as JSON. A ring costs 128 hashes a node, and is asked for several times a second. */
const RINGS = new LRUCache<string, Ring>({
  max: 8,
  memoMethod: (nodes) => new Ring(JSON.parse(nodes) as string[]),
});

/**
 * For each partition, the nodes that should hold it: those of the placement that are alive and
 * have room, and then the ring's. Sidecars and controllers work it out alike.
 */
export function wantedHolders(
  liveNodes: readonly Heartbeat[],
  partitions: number,
  placement: Placement | undefined,
): string[][] {
  const peers = new Map(
    liveNodes.filter(({ peerUrl }) => peerUrl !== null).map((node) => [node.node, node]),
  );
  const replicas = Math.max(0, ...[...peers.values()].map((node) => node.replicas));
  const ring = RINGS.memo(JSON.stringify([...peers.keys()].sort()));
  const placed = placement?.holders.length === partitions ? placement.holders : [];

  return Array.from({ length: partitions }, (_, partition) => {
    const holders = new Set<string>();
    for (const candidates of [placed[partition] ?? [], ring.nodesAfter(partition)]) {
      if (holders.size === replicas) break;
      for (const node of candidates) {
        if (holders.size === replicas) break;
        if (peers.get(node)?.declined.includes(partition) === false) holders.add(node);
      }
    }
    return [...holders];
  });
}

import { sumOf, type Move, type NodeLoad } from '../observation/load.js';
import { moveBetween, type MoveLimits } from '../observation/offer.js';

const LEAST_REQUESTS_PER_SECOND = 20;
/** Of a partition's requests. The other nodes' requests are forwarded wherever the owner is. */
const LEAST_PART = 2 / 3;
/** Times the even share of partitions: the most that traffic may draw to one node. */
const MOST_OWNED_FACTOR = 2;

/** The node whose clients send a busy partition most of its requests, if there is one. */
export function mainOrigin(owner: NodeLoad, partition: number): string | undefined {
  const { node, requestsPerSecond = 0 } = owner.origins?.get(partition) ?? {};
  const least = LEAST_PART * (owner.replicas.get(partition) ?? 0);
  return requestsPerSecond >= Math.max(LEAST_REQUESTS_PER_SECOND, least) ? node : undefined;
}

/** Moves an owner to the node that its requests come from, which saves them a hop. */
export class Attraction {
  /** By partition, in the last measurement. One burst moves nothing. */
  #origins = new Map<number, string | undefined>();

  /** For every measurement. Gives the busiest partition's move. */
  step(nodes: readonly NodeLoad[], limits: MoveLimits): Move | undefined {
    const earlier = this.#origins;
    const byId = new Map(nodes.map((node) => [node.id, node]));
    const ownedBy = (node: NodeLoad) => node.owned?.size ?? 0;
    const mostOwned = Math.ceil((MOST_OWNED_FACTOR * sumOf(nodes, ownedBy)) / nodes.length);
    const moves: Move[] = [];
    this.#origins = new Map();
    for (const from of nodes) {
      for (const partition of from.owned ?? []) {
        const origin = mainOrigin(from, partition);
        this.#origins.set(partition, origin);
        const to = byId.get(origin ?? '');
        if (!to || earlier.get(partition) !== origin || ownedBy(to) >= mostOwned) continue;
        const move = moveBetween(from, to, [partition], 1, limits);
        if (move !== undefined) moves.push(move);
      }
    }
    return moves.sort((first, second) => second.readsPerSecond - first.readsPerSecond)[0];
  }
}

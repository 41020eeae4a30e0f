import { createHash } from 'node:crypto';

/** Enough to keep each node's share within about a tenth of the mean. */
const POINTS_PER_NODE = 128;

function positionOf(name: string): number {
  return createHash('sha256').update(name).digest().readUIntBE(0, 6);
}

/** A consistent-hash ring. Nodes of different releases must agree on it, so it never changes. */
export class Ring {
  readonly #points: { position: number; node: string }[];

  constructor(nodes: readonly string[]) {
    this.#points = nodes
      .flatMap((node) =>
        Array.from({ length: POINTS_PER_NODE }, (_, index) => ({
          position: positionOf(`node/${node}/${index}`),
          node,
        })),
      )
      .sort((first, second) => first.position - second.position);
  }

  /** Each node once, clockwise from the partition. */
  *nodesAfter(partition: number): Generator<string> {
    const following = this.#indexFrom(positionOf(`partition/${partition}`));
    const seen = new Set<string>();
    for (let step = 0; step < this.#points.length; step += 1) {
      const point = this.#points[(following + step) % this.#points.length];
      if (point === undefined || seen.has(point.node)) continue;
      seen.add(point.node);
      yield point.node;
    }
  }

  #indexFrom(position: number): number {
    let [low, high] = [0, this.#points.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#points[middle]?.position ?? 0) < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

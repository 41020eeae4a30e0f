// All that a placement policy sees of a cluster. Heartbeats give every part of it.

export interface NodeLoad {
  id: string;
  /** Above zero. */
  latencyUs: number;
  readsPerSecond: number;
  /** Reads a second, by partition, of each replica that it should hold. */
  replicas: ReadonlyMap<number, number>;
  /** The partitions that it should own. All their requests count as its reads. */
  owned?: ReadonlySet<number>;
  /** For those that had requests, the node that sent the most. */
  origins?: ReadonlyMap<number, { node: string; requestsPerSecond: number }>;
}

export interface Move {
  from: NodeLoad;
  to: NodeLoad;
  partitions: number[];
  /** What those replicas serve now. */
  readsPerSecond: number;
}

export function sumOf<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

/** The first of them, if several tie. */
export function leastBy<Item>(
  items: readonly Item[],
  valueOf: (item: Item) => number,
): Item | undefined {
  return items.toSorted((first, second) => valueOf(first) - valueOf(second))[0];
}

export function totalReadsPerSecond(nodes: readonly NodeLoad[]): number {
  return sumOf(nodes, (node) => node.readsPerSecond);
}

/** Every node counts alike, as in the dissertation's sum of latencies. */
export function nodeLatencyUs(nodes: readonly NodeLoad[]): number {
  return sumOf(nodes, (node) => node.latencyUs) / nodes.length;
}

/** What the mean read takes. Without reads, every node counts alike. */
export function readLatencyUs(nodes: readonly NodeLoad[]): number {
  const total = totalReadsPerSecond(nodes);
  if (total === 0) return nodeLatencyUs(nodes);
  return sumOf(nodes, (node) => node.latencyUs * node.readsPerSecond) / total;
}

/** In reads a second. A single queue answers in 1 / (capacity - load), which this solves. */
export function estimateCapacity({ readsPerSecond, latencyUs }: NodeLoad): number {
  return readsPerSecond + 1e6 / latencyUs;
}

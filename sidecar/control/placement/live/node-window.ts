import type { Heartbeat } from '../../../bus/cluster-messages.js';
import { median } from '../../learning/statistics.js';
import { sumOf, type NodeLoad } from '../observation/load.js';

/** The first may tell of the time before a move, and the median of three outvotes one outlier. */
const SKIPPED_HEARTBEATS = 1;
const LEAST_HEARTBEATS = 3;
const LEAST_LATENCY_US = 1;

function addTo<Key>(totals: Map<Key, number>, key: Key, amount = 0): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}

/** One node's heartbeats since a measurement began. */
export class NodeWindow {
  readonly #latenciesUs: number[] = [];
  readonly #requests = new Map<number, number>();
  /** By partition, and then by the node that sent them. */
  readonly #origins = new Map<number, Map<string, number>>();
  #heartbeats = 0;

  get isSufficient(): boolean {
    return this.#latenciesUs.length >= LEAST_HEARTBEATS;
  }

  add({ replicas, readLatencyUs }: Heartbeat): void {
    this.#heartbeats += 1;
    if (this.#heartbeats <= SKIPPED_HEARTBEATS) return;
    this.#latenciesUs.push(readLatencyUs);
    for (const { partition, requestsPerSecond, origin } of replicas) {
      addTo(this.#requests, partition, requestsPerSecond);
      if (origin === undefined) continue;
      const origins = this.#origins.get(partition) ?? new Map<string, number>();
      addTo(origins, origin.node, origin.requestsPerSecond);
      this.#origins.set(partition, origins);
    }
  }

  toLoad(id: string, holders: readonly string[][]): NodeLoad {
    const rateOf = (requests = 0) => requests / this.#latenciesUs.length;
    const held = [...holders.keys()].filter((partition) => holders[partition]?.includes(id));
    const origins = Array.from(this.#origins, ([partition, byNode]) => {
      const [node = '', requests = 0] = [...byNode].sort((a, b) => b[1] - a[1])[0] ?? [];
      return [partition, { node, requestsPerSecond: rateOf(requests) }] as const;
    });
    return {
      id,
      latencyUs: Math.max(LEAST_LATENCY_US, median(this.#latenciesUs)),
      readsPerSecond: rateOf(sumOf([...this.#requests.values()], (requests) => requests)),
      replicas: new Map(held.map((each) => [each, rateOf(this.#requests.get(each))])),
      owned: new Set(held.filter((partition) => holders[partition]?.[0] === id)),
      origins: new Map(origins),
    };
  }
}

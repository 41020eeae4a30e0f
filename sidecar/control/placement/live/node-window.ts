import type { Heartbeat } from '../../../bus/cluster-messages.js';
import { median } from '../../learning/statistics.js';
import { sumOf, type NodeLoad } from '../observation/load.js';

/** The first may tell of the time before a move, and the median of three outvotes one outlier. */
const SKIPPED_HEARTBEATS = 1;
const LEAST_HEARTBEATS = 3;
const LEAST_LATENCY_US = 1;

/** One node's heartbeats since a measurement began. */
export class NodeWindow {
  readonly #latenciesUs: number[] = [];
  readonly #readsByPartition = new Map<number, number>();
  #heartbeats = 0;

  get isSufficient(): boolean {
    return this.#latenciesUs.length >= LEAST_HEARTBEATS;
  }

  add({ serving, readsPerSecond, readLatencyUs }: Heartbeat): void {
    this.#heartbeats += 1;
    if (this.#heartbeats <= SKIPPED_HEARTBEATS) return;
    this.#latenciesUs.push(readLatencyUs);
    serving.forEach((partition, index) => {
      const earlier = this.#readsByPartition.get(partition) ?? 0;
      this.#readsByPartition.set(partition, earlier + (readsPerSecond[index] ?? 0));
    });
  }

  toLoad(id: string, held: readonly number[]): NodeLoad {
    const rateOf = (reads = 0) => reads / this.#latenciesUs.length;
    return {
      id,
      latencyUs: Math.max(LEAST_LATENCY_US, median(this.#latenciesUs)),
      readsPerSecond: rateOf(sumOf([...this.#readsByPartition.values()], (reads) => reads)),
      replicas: new Map(held.map((each) => [each, rateOf(this.#readsByPartition.get(each))])),
    };
  }
}

import type { Random } from '../../../control/learning/random.js';
import { sumOf, type Move, type NodeLoad } from '../../../control/placement/observation/load.js';
import { holdersAfter } from '../../../control/placement/observation/offer.js';
import { playWindow } from './queues.js';
import type { Scenario } from './scenario.js';

/** Virtual node 0 is the hottest. Its reads, like any other's, are spread evenly over its replicas. */
export class SimulatedCluster {
  readonly #scenario: Scenario;
  readonly #ids: string[];
  /** By virtual node, the part of all reads that one of its replicas gets. */
  readonly #shares: number[];
  #holders: string[][];

  constructor(scenario: Scenario, random: Random) {
    const { iops, virtualNodes, replicas, zipf, start } = scenario;
    const weights = Array.from({ length: virtualNodes }, (_, rank) => (rank + 1) ** -zipf);
    const total = replicas * sumOf(weights, (weight) => weight);
    const ids = iops.map((_, index) => `node-${index + 1}`);
    this.#scenario = scenario;
    this.#ids = ids;
    this.#shares = weights.map((weight) => weight / total);
    this.#holders = weights.map(() => random.shuffled(ids).slice(0, replicas));
    if (start === 'stressed') {
      this.#holders[0] = [...ids.slice(0, 1), ...random.shuffled(ids.slice(1))].slice(0, replicas);
    }
  }

  apply(move: Move): void {
    this.#holders = holdersAfter(this.#holders, move);
  }

  /** What heartbeats would say of one window, as things are or as they would be after `trial`. */
  measure(random: Random, trial?: Move): NodeLoad[] {
    const holders = trial === undefined ? this.#holders : holdersAfter(this.#holders, trial);
    const held = new Map(this.#ids.map((id) => [id, [] as number[]]));
    holders.forEach((ids, partition) => {
      for (const id of ids) held.get(id)?.push(partition);
    });
    const shareOf = (partition: number) => this.#shares[partition] ?? 0;
    const shares = [...held.values()].map((partitions) => sumOf(partitions, shareOf));

    return playWindow(this.#scenario, shares, random).map((service, index) => {
      const id = this.#ids[index] ?? '';
      const scale = service.readsPerSecond / (shares[index] ?? 1);
      const replicas = new Map(held.get(id)?.map((each) => [each, scale * shareOf(each)]));
      return { id, ...service, replicas };
    });
  }
}

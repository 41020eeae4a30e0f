import type { ReplicaNews } from '../../bus/cluster-messages.js';
import type { TrafficReport } from '../../engine/cluster-types.js';

type Rates = Pick<ReplicaNews, 'requestsPerSecond' | 'origin'>;
type Counts = TrafficReport['partitions'][number];

/** The requests that this node's replicas serve, for placement. */
export class TrafficMeter {
  /** By partition, over the last step. Those without requests are left out. */
  rates = new Map<number, Rates>();
  readonly #self: string;
  #last = new Map<number, Counts>();
  #lastAtMs = performance.now();

  constructor(self: string) {
    this.#self = self;
  }

  endStep({ partitions }: TrafficReport, nowMs: number): void {
    const seconds = Math.max(1, nowMs - this.#lastAtMs) / 1000;
    const rateOf = (requests: number) => Math.round((10 * requests) / seconds) / 10;
    this.rates = new Map();
    for (const { partition, requests, executed } of partitions) {
      const last = this.#last.get(partition);
      const earlier = new Map(last?.executed);
      const byOrigin = executed
        .filter(([node]) => node !== this.#self)
        .map(([node, count]) => ({ node, count: count - (earlier.get(node) ?? 0) }))
        // Most reads of this node's own clients need no executor.
        .concat({ node: this.#self, count: requests.owner - (last?.requests.owner ?? 0) })
        .sort((a, b) => b.count - a.count);
      const localReads = requests.local - (last?.requests.local ?? 0);
      const total = byOrigin.reduce((sum, { count }) => sum + count, localReads);
      if (total === 0) continue;
      const [top] = byOrigin.filter(({ count }) => count > 0);
      const origin = top && { node: top.node, requestsPerSecond: rateOf(top.count) };
      this.rates.set(partition, { requestsPerSecond: rateOf(total), origin });
    }
    this.#last = new Map(partitions.map((counts) => [counts.partition, counts]));
    this.#lastAtMs = nowMs;
  }
}

import type { LatencyTotals } from '../../engine/types.js';

const BOUNDS_US = [
  250, 500, 1000, 2500, 5000, 10_000, 25_000, 50_000, 100_000, 250_000, 1_000_000, 5_000_000,
];

function noTotals(): LatencyTotals {
  return { boundsUs: BOUNDS_US, counts: [0, ...BOUNDS_US.map(() => 0)], sumNs: 0 };
}

/** How long the cluster has taken over this node's requests. The lanes see nothing of that wait. */
export class RequestTimes {
  readonly totals = { read: noTotals(), write: noTotals() };

  async time<Result>(kind: 'read' | 'write', work: () => Promise<Result>): Promise<Result> {
    const startedAtMs = performance.now();
    try {
      return await work();
    } finally {
      const elapsedUs = 1000 * (performance.now() - startedAtMs);
      const totals = this.totals[kind];
      const bucket = BOUNDS_US.filter((boundUs) => boundUs < elapsedUs).length;
      totals.counts[bucket] = (totals.counts[bucket] ?? 0) + 1;
      totals.sumNs += 1000 * elapsedUs;
    }
  }
}

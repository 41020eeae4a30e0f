import type { SidecarStats } from '../stats/stats.js';

export const RECENT_SECONDS = 10;
/** Over less, a count says too little. */
const LEAST_SPAN_MS = 900;

interface Counts {
  forcedSlices: number;
  relocatedBytes: number;
  /** For the pool, and then each tier. */
  tierHits: number[];
  /** By tenant, and then by cause. Only those that have any. */
  refusals: Map<string, [string, number][]>;
  /** By tenant, for those with a p99 target: interactive requests, and those that took longer. */
  latencies: Map<string, { requests: number; slow: number }>;
}

/** By how much the running counts have grown. */
export interface Growth extends Counts {
  seconds: number;
}

function countsOf({ store, tiers, tenants }: SidecarStats): Counts {
  const refusals: Counts['refusals'] = new Map();
  const latencies: Counts['latencies'] = new Map();
  for (const [name, tenant] of Object.entries(tenants)) {
    if (tenant.sla.p99 !== undefined) {
      const requests = tenant.lanes.interactive.totalRequests;
      latencies.set(name, { requests, slow: tenant.slowRequests });
    }
    const causes = Object.entries(tenant.refusals).filter(([, count]) => count > 0);
    if (causes.length > 0) refusals.set(name, causes);
  }
  const { forcedSlices, relocatedBytes } = store;
  return {
    forcedSlices,
    relocatedBytes,
    tierHits: tiers.map(({ hits }) => hits),
    refusals,
    latencies,
  };
}

function subtract(now: Counts, then: Counts): Counts {
  const refusals: Counts['refusals'] = new Map();
  for (const [name, causes] of now.refusals) {
    const before = new Map(then.refusals.get(name));
    const added = causes
      .map(([cause, count]): [string, number] => [cause, count - (before.get(cause) ?? 0)])
      .filter(([, count]) => count > 0);
    if (added.length > 0) refusals.set(name, added);
  }
  const latencies: Counts['latencies'] = new Map();
  for (const [name, { requests, slow }] of now.latencies) {
    const before = then.latencies.get(name);
    if (before === undefined) continue;
    latencies.set(name, { requests: requests - before.requests, slow: slow - before.slow });
  }
  return {
    forcedSlices: now.forcedSlices - then.forcedSlices,
    relocatedBytes: now.relocatedBytes - then.relocatedBytes,
    tierHits: now.tierHits.map((hits, index) => hits - (then.tierHits[index] ?? 0)),
    refusals,
    latencies,
  };
}

/** Tells what is happening now from what has happened since the start, while somebody watches. */
export class RecentCounts {
  #readings: { atMs: number; counts: Counts }[] = [];

  /** Undefined until there is an earlier reading to compare with. */
  add(stats: SidecarStats, atMs: number): Growth | undefined {
    const counts = countsOf(stats);
    this.#readings = this.#readings.filter((each) => atMs - each.atMs <= 1000 * RECENT_SECONDS);
    const [oldest] = this.#readings;
    if (atMs - (this.#readings.at(-1)?.atMs ?? -Infinity) >= LEAST_SPAN_MS) {
      this.#readings.push({ atMs, counts });
    }
    if (oldest === undefined || atMs - oldest.atMs < LEAST_SPAN_MS) return undefined;
    return { seconds: (atMs - oldest.atMs) / 1000, ...subtract(counts, oldest.counts) };
  }
}

/** Slices that only free dead segments are forced under any heavy writer, and cost it nothing. */
export function isCollectorBehind(growth: Growth | undefined): growth is Growth {
  return growth !== undefined && growth.forcedSlices > 0 && growth.relocatedBytes > 0;
}

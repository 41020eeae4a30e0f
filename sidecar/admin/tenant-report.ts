import { settingsOf, type Sla, type Tenancy } from '../config/tenant-settings.js';
import type { TenantStats, TrafficStats } from '../engine/types.js';

/** `isMet` is null where the last seconds do not tell. */
interface SlaReport {
  p99?: { targetUs: number; isMet: boolean | null };
  throughput?: { targetBytesPerSecond: number; isMet: true | null };
}

export interface TenantReport extends TenantStats {
  /** Null for a limit that does not apply. */
  limits: Record<'quotaBytes' | 'maxKeys' | 'maxConnections', number | null> & { weight: number };
  sla: SlaReport;
}

const NO_TRAFFIC: TrafficStats = {
  meanSizeBytes: 0,
  writeRatio: 0,
  requestsPerSecond: 0,
  bytesPerSecond: 0,
  latency: { p50Us: 0, p90Us: 0, p99Us: 0, p999Us: 0, maxUs: 0 },
  totalRequests: 0,
  totalBytes: 0,
};

const NEVER_SEEN: TenantStats = {
  lanes: { interactive: NO_TRAFFIC, batch: NO_TRAFFIC },
  keys: 0,
  usedBytes: 0,
  connections: 0,
};

function judge({ p99, throughput }: Sla, { interactive, batch }: TenantStats['lanes']): SlaReport {
  const report: SlaReport = {};
  if (p99 !== undefined) {
    const isIdle = interactive.requestsPerSecond === 0;
    report.p99 = { targetUs: p99, isMet: isIdle ? null : interactive.latency.p99Us <= p99 };
  }
  if (throughput !== undefined) {
    // A tenant below its target may simply be asking for less.
    const isReached = interactive.bytesPerSecond + batch.bytesPerSecond >= throughput;
    report.throughput = { targetBytesPerSecond: throughput, isMet: isReached ? true : null };
  }
  return report;
}

function reportTenant(tenancy: Tenancy, name: string, stats = NEVER_SEEN): TenantReport {
  const settings = settingsOf(tenancy, name);
  const { quota = null, maxKeys = null, maxConnections = null, weight = 1, sla = {} } = settings;
  const limits = { quotaBytes: quota, maxKeys, maxConnections, weight };
  return { ...stats, limits, sla: judge(sla, stats.lanes) };
}

/** Every tenant that the engine knows or the configuration lists. */
export function reportTenants(
  tenants: Record<string, TenantStats>,
  tenancy: Tenancy,
): Record<string, TenantReport> {
  const seen = new Map(Object.entries(tenants));
  const names = [...new Set([...seen.keys(), ...tenancy.tenants.keys()])].sort();
  return Object.fromEntries(
    names.map((name) => [name, reportTenant(tenancy, name, seen.get(name))]),
  );
}

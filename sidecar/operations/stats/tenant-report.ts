import type { Telemetry } from '../../bus/messages.js';
import { settingsOf, type Sla, type Tenancy } from '../../config/tenant-settings.js';
import { isMet, judge, type Verdict } from '../../control/controller/observation/sla.js';
import type { TenantStats, TrafficStats } from '../../engine/types.js';

/** `isMet` is null where the tenant was idle in the last step. */
interface SlaReport {
  p99?: { targetUs: number; isMet: boolean | null };
  throughput?: { targetBytesPerSecond: number; isMet: boolean | null };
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
  slowRequests: 0,
  refusals: { OOM: 0, LOADING: 0, IOERR: 0, TRYAGAIN: 0 },
};

function reportSla({ p99, throughput }: Sla, verdicts: Verdict[]): SlaReport {
  const isTargetMet = (target: Verdict['target']) => {
    const verdict = verdicts.find((each) => each.target === target);
    return verdict === undefined ? null : isMet(verdict);
  };
  const report: SlaReport = {};
  if (p99 !== undefined) report.p99 = { targetUs: p99, isMet: isTargetMet('p99') };
  if (throughput !== undefined) {
    report.throughput = { targetBytesPerSecond: throughput, isMet: isTargetMet('throughput') };
  }
  return report;
}

/** Every tenant that the engine knows or the configuration lists. */
export function reportTenants(
  tenants: Record<string, TenantStats>,
  tenancy: Tenancy,
  telemetry: Telemetry | null,
): Record<string, TenantReport> {
  const seen = new Map(Object.entries(tenants));
  const atWork = new Map(telemetry?.tenants.map((tenant) => [tenant.name, [tenant]]));
  const reportTenant = (name: string): TenantReport => {
    const settings = settingsOf(tenancy, name);
    const { quota = null, maxKeys = null, maxConnections = null, weight = 1, sla = {} } = settings;
    return {
      ...(seen.get(name) ?? NEVER_SEEN),
      limits: { quotaBytes: quota, maxKeys, maxConnections, weight },
      sla: reportSla(sla, judge(atWork.get(name) ?? [])),
    };
  };
  const names = [...new Set([...seen.keys(), ...tenancy.tenants.keys()])].sort();
  return Object.fromEntries(names.map((name) => [name, reportTenant(name)]));
}

import type { Tenancy } from '../../config/tenant-settings.js';
import type { Engine } from '../../engine/engine.js';
import type { ControlReport } from '../../control/steering/steering.js';
import type { SidecarStats, Supplied } from './stats.js';
import { reportTenants } from './tenant-report.js';

/** What a sidecar's /v1/stats holds. */
export function reportSidecar(
  engine: Engine,
  tenancy: Tenancy,
  control: ControlReport,
): Supplied<SidecarStats> {
  const stats = engine.stats();
  const tenants = reportTenants(stats.tenants, tenancy, control.telemetry);
  return { storage: engine.storage, ...stats, tenants, control };
}

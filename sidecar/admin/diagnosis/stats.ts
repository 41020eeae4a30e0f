// The two kinds of /v1/stats.
import type { Cluster } from '../../cluster/cluster.js';
import type { ControllerStats } from '../../controller/controller.js';
import type { EngineStats, StorageInfo } from '../../engine/types.js';
import type { PlacementStats } from '../../placement/live/placer.js';
import type { ControlReport } from '../../steering/steering.js';
import type { TenantReport } from '../tenant-report.js';

interface ProcessStats {
  version: string;
  phase: string;
}

export type TenantFigures = TenantReport & {
  slowRequests?: number;
  refusals?: Record<string, number>;
};

export interface SidecarStats extends ProcessStats, Omit<EngineStats, 'tenants'> {
  storage: StorageInfo;
  store: EngineStats['store'] & { damagedRecords?: number };
  tenants: Record<string, TenantFigures>;
  control: ControlReport;
  shared?: ReturnType<Cluster['stats']>;
}

export interface ControllerProcessStats extends ProcessStats, ControllerStats {
  placement: PlacementStats | null;
}

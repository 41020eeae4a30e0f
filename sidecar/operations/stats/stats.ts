// The two kinds of /v1/stats.
import type { Cluster } from '../../cluster/cluster.js';
import type { ControllerStats } from '../../control/controller/controller.js';
import type { EngineStats, StorageInfo } from '../../engine/types.js';
import type { PlacementStats } from '../../control/placement/live/placer.js';
import type { ControlReport } from '../../control/steering/steering.js';
import type { TenantReport } from './tenant-report.js';

interface ProcessStats {
  version: string;
  phase: string;
}

export interface SidecarStats extends ProcessStats, Omit<EngineStats, 'tenants'> {
  storage: StorageInfo;
  tenants: Record<string, TenantReport>;
  control: ControlReport;
  shared?: ReturnType<Cluster['stats']>;
  /** Why a member of a cluster refuses the shared scope, if it does. */
  sharedScopeRefusal?: string;
}

export interface ControllerProcessStats extends ProcessStats, ControllerStats {
  placement: PlacementStats | null;
}

export type Stats = SidecarStats | ControllerProcessStats;

/** What a process supplies. The admin port adds the rest. */
export type Supplied<Whole extends Stats> = Whole extends Stats
  ? Omit<Whole, keyof ProcessStats>
  : never;

import {
  MAX_SIDE_NAME_LENGTH,
  MAX_SIDE_TENANTS,
  type ReplicaNews,
} from '../../bus/cluster-messages.js';
import type { Holding, PartitionReport } from '../../engine/cluster-types.js';

/** What is at stake in a replica, and what tells one side of a fork from another. */
export function describeSide(report: PartitionReport, holdings: Holding[]): ReplicaNews['side'] {
  const held = holdings
    .filter(({ keys }) => keys > 0)
    .sort((a, b) => b.keys - a.keys || a.tenant.localeCompare(b.tenant));
  return {
    servedAtMs: report.clockMs,
    keys: held.reduce((sum, { keys }) => sum + keys, 0),
    tenantCount: held.length,
    tenants: held
      .slice(0, MAX_SIDE_TENANTS)
      .map(({ tenant }) => tenant.slice(0, MAX_SIDE_NAME_LENGTH)),
  };
}

import { loadAddon } from '../../engine/addon.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import type { Layout } from '../../engine/transfer-types.js';
import { TenantFacts } from './facts.js';

export const LAYOUT_FACT = 'layout';
/** That fact's value while the layout changes. Clients wait meanwhile. */
export const FROZEN = 'frozen';
/** Set by the first change of one of the tenant's keys in a partition, and never cleared. */
export const WRITTEN_FACT = 'written';

/** The partition with all the keys of a whole tenant, and the last word on any tenant's layout. */
export function homePartition(tenant: string, partitions: number): number {
  return loadAddon().homePartition(tenant, partitions);
}

/** By a strong read. Undefined while the layout changes. */
export async function layoutOf(
  engine: SidecarEngine,
  tenant: string,
  partitions: number,
): Promise<Layout | undefined> {
  const facts = new TenantFacts(engine, tenant);
  const fact = await facts.get(homePartition(tenant, partitions), LAYOUT_FACT);
  if (fact === FROZEN) return undefined;
  return fact === 'sharded' ? 'sharded' : 'whole';
}

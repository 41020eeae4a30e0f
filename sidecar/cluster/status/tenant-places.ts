import type { Holding, NativePartitions } from '../../engine/cluster-types.js';
import type { PartitionCensus } from '../assignment/census.js';
import type { Usage } from '../membership/usage.js';

export interface TenantOverview {
  tenant: string;
  keys: number;
  /** Those in which it has keys, in ascending order. */
  partitions: number[];
}

/** The tenants with shared keys, by name. */
export function describeTenants(
  usage: Usage,
  census: PartitionCensus[],
  store: NativePartitions,
): TenantOverview[] {
  const keysByTenant = new Map<string, Map<number, number>>();
  const note = (partition: number, { tenant, keys }: Pick<Holding, 'tenant' | 'keys'>) => {
    if (keys === 0) return;
    const known = keysByTenant.get(tenant) ?? new Map<number, number>();
    keysByTenant.set(tenant, known.set(partition, keys));
  };
  // Kafka may have lost the last owner's figures, which otherwise take the place of these.
  for (const [partition, { owner }] of census.entries()) {
    if (owner !== undefined) continue;
    for (const holding of store.holdings(partition)) note(partition, holding);
  }
  for (const tenant of usage.tenants()) {
    for (const [partition, { keys }] of usage.of(tenant)) note(partition, { tenant, keys });
  }
  return Array.from(keysByTenant, ([tenant, keys]) => ({
    tenant,
    keys: [...keys.values()].reduce((total, each) => total + each),
    partitions: [...keys.keys()].sort((a, b) => a - b),
  })).sort((a, b) => (a.tenant < b.tenant ? -1 : 1));
}

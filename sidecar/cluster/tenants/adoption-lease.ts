// While a joining node brings in a tenant that the cluster has never had, it keeps the tenant
// frozen. Its token fences it, so these clocks decide only how long others wait for it.
import type { Facts } from './facts.js';
import type { SharedTenant } from './shared-tenant.js';

/** In the tenant's home partition, by the adopter's wall clock. */
const UNTIL_FACT = 'adoption-until';
/** Long enough for the node to restart. */
const LEASE_MS = 10 * 60_000;

export const ADOPTION_TOKEN_PREFIX = 'adoption ';
export const ENDED_LEASE: Facts = { [UNTIL_FACT]: '' };

export function renewedLease(): Facts {
  return { [UNTIL_FACT]: String(Date.now() + LEASE_MS) };
}

/** `token` is the home partition's. */
export async function isBeingAdopted(tenant: SharedTenant, token: string): Promise<boolean> {
  if (!token.startsWith(ADOPTION_TOKEN_PREFIX)) return false;
  const [untilMs] = await tenant.facts(tenant.home, UNTIL_FACT);
  const leftMs = Number(untilMs) - Date.now();
  return leftMs > 0 && leftMs < 2 * LEASE_MS;
}

import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import type { Amount } from '../../engine/cluster-types.js';
import {
  ALLOWANCE_ROUND_FACT,
  DIVIDED_FACT,
  divideQuota,
  formatAmount,
  mayGrant,
} from './allowances.js';
import type { Facts } from './facts.js';
import type { SharedTenant } from './shared-tenant.js';

/** Decides when this node divides a sharded tenant's quota again. */
export class AllowanceKeeper {
  readonly #currentTenancy: () => Tenancy;
  /** For the tenants at home here: the round that was under way at the last step. */
  readonly #unfinished = new Map<string, string>();

  constructor(currentTenancy: () => Tenancy) {
    this.#currentTenancy = currentTenancy;
  }

  /** At the home partition's owner: after a change of the quota, or a round that broke off. */
  async tend(tenant: SharedTenant, atHome: Facts): Promise<void> {
    const { [DIVIDED_FACT]: divided = '', [ALLOWANCE_ROUND_FACT]: token = '' } = atHome;
    const quota = this.#quotaOf(tenant.name);
    const isUnderWay = divided === '' && token !== (this.#unfinished.get(tenant.name) ?? '');
    if (isUnderWay) this.#unfinished.set(tenant.name, token);
    else this.#unfinished.delete(tenant.name);
    if (quota === undefined || isUnderWay || divided === formatAmount(quota)) return;
    await divideQuota(tenant, quota, token);
  }

  /** At any owner whose allowance has refused a write. */
  async grant(tenant: SharedTenant): Promise<void> {
    const [token = '', divided] = await tenant.facts(
      tenant.home,
      ALLOWANCE_ROUND_FACT,
      DIVIDED_FACT,
    );
    // A round refuses every growing write for a moment, so only wants from after its end count.
    if (divided === '') return;
    const wanted = tenant.owners.engine.replicas.wantedAllowances();
    const wants = new Map(
      wanted.filter((want) => want.tenant === tenant.name).map((want) => [want.partition, want]),
    );
    const quota = this.#quotaOf(tenant.name);
    if (quota === undefined || wants.size === 0) return;
    if (await mayGrant(tenant, quota, wants)) await divideQuota(tenant, quota, token, wants);
  }

  #quotaOf(tenant: string): Amount | undefined {
    const { quota, maxKeys } = settingsOf(this.#currentTenancy(), tenant);
    if (quota === undefined && maxKeys === undefined) return undefined;
    return { bytes: quota ?? Number.MAX_SAFE_INTEGER, keys: maxKeys ?? Number.MAX_SAFE_INTEGER };
  }
}

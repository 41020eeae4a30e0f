import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import type { Amount } from '../../engine/cluster-types.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import {
  ALLOWANCE_ROUND_FACT,
  DIVIDED_FACT,
  divideQuota,
  formatAmount,
  mayGrant,
} from './allowances.js';
import type { Facts, TenantFacts } from './facts.js';
import { homePartition } from './layout.js';

/** Decides when this node divides a sharded tenant's quota again. */
export class AllowanceKeeper {
  readonly #engine: SidecarEngine;
  readonly #currentTenancy: () => Tenancy;
  /** For the tenants at home here: the round that was under way at the last step. */
  readonly #unfinished = new Map<string, string>();

  constructor(engine: SidecarEngine, currentTenancy: () => Tenancy) {
    this.#engine = engine;
    this.#currentTenancy = currentTenancy;
  }

  /** At the home partition's owner: after a change of the quota, or a round that broke off. */
  async tend(facts: TenantFacts, partitions: number, atHome: Facts): Promise<void> {
    const { [DIVIDED_FACT]: divided = '', [ALLOWANCE_ROUND_FACT]: token = '' } = atHome;
    const quota = this.#quotaOf(facts.tenant);
    const isUnderWay = divided === '' && token !== (this.#unfinished.get(facts.tenant) ?? '');
    if (isUnderWay) this.#unfinished.set(facts.tenant, token);
    else this.#unfinished.delete(facts.tenant);
    if (quota === undefined || isUnderWay || divided === formatAmount(quota)) return;
    await divideQuota(facts, partitions, quota, token);
  }

  /** At any owner whose allowance has refused a write. */
  async grant(facts: TenantFacts, partitions: number): Promise<void> {
    const home = homePartition(facts.tenant, partitions);
    const token = await facts.get(home, ALLOWANCE_ROUND_FACT);
    // A round refuses every growing write for a moment, so only wants from after its end count.
    if ((await facts.get(home, DIVIDED_FACT)) === '') return;
    const wanted = this.#engine.replicas.wantedAllowances();
    const wants = new Map(
      wanted.filter(({ tenant }) => tenant === facts.tenant).map((want) => [want.partition, want]),
    );
    const quota = this.#quotaOf(facts.tenant);
    if (quota === undefined || wants.size === 0) return;
    if (await mayGrant(facts, partitions, quota, wants))
      await divideQuota(facts, partitions, quota, token, wants);
  }

  #quotaOf(tenant: string): Amount | undefined {
    const { quota, maxKeys } = settingsOf(this.#currentTenancy(), tenant);
    if (quota === undefined && maxKeys === undefined) return undefined;
    return { bytes: quota ?? Number.MAX_SAFE_INTEGER, keys: maxKeys ?? Number.MAX_SAFE_INTEGER };
  }
}

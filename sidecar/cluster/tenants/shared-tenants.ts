import pLimit from 'p-limit';
import type { Logger } from 'pino';
import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import type { Amount } from '../../engine/cluster-types.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { StoreError } from '../../engine/store-error.js';
import type { Layout } from '../../engine/transfer-types.js';
import { messageOf } from '../../system/error-message.js';
import { DIVIDED_FACT, divideQuota, formatAmount, mayGrant } from './allowances.js';
import { changeLayout, layoutInUse } from './change-layout.js';
import { TenantFacts } from './facts.js';
import { FROZEN, homePartition } from './layout.js';
import { Overtaken } from './round.js';

/** A write waits up to a second for its allowance. */
const WANTS_POLL_MS = 50;
const TENANTS_AT_ONCE = 4;

export interface TenantsParts {
  engine: SidecarEngine;
  currentTenancy: () => Tenancy;
  log: Logger;
}

/** Keeps tenants' layouts and allowances as the configuration asks. */
export class SharedTenants {
  readonly #parts: TenantsParts;
  readonly #inTurn = pLimit(TENANTS_AT_ONCE);
  readonly #busy = new Set<string>();
  /** Of the tenants at home here: those whose keys keep them from the layout that is asked for. */
  readonly #stuck = new Map<string, Layout>();
  #partitions = 1;
  #hasAllowances = false;
  #nextPoll: NodeJS.Timeout | undefined;

  constructor(parts: TenantsParts) {
    this.#parts = parts;
  }

  /** Each second while the shared scope is served. */
  step(partitions: number): void {
    this.#partitions = partitions;
    const atHome = this.#parts.engine.replicas.shardedTenants();
    const names = new Set(atHome.map(({ tenant }) => tenant));
    for (const tenant of this.#stuck.keys()) if (!names.has(tenant)) this.#stuck.delete(tenant);
    for (const { tenant, layout } of atHome)
      this.#run(tenant, (facts) => this.#tend(facts, layout));
    const { tenants, defaultTenant } = this.#parts.currentTenancy();
    this.#hasAllowances ||= [defaultTenant, ...tenants.values()].some(
      ({ sharded, quota, maxKeys }) => sharded === true && (quota ?? maxKeys) !== undefined,
    );
    this.#pollWants();
  }

  stop(): void {
    clearTimeout(this.#nextPoll);
  }

  async #tend(facts: TenantFacts, fact: string): Promise<void> {
    const partitions = this.#partitions;
    const { tenant } = facts;
    const wanted = settingsOf(this.#parts.currentTenancy(), tenant).sharded ? 'sharded' : 'whole';
    let layout: Layout = fact === 'sharded' ? 'sharded' : 'whole';
    // A tenant that has keys is not frozen just to find that out.
    if (fact === FROZEN || (layout !== wanted && !(await layoutInUse(facts, partitions)))) {
      layout = await changeLayout(facts, partitions, wanted);
      this.#parts.log.info({ tenant, layout }, "the tenant's layout has changed");
    }
    this.#noteLayout(tenant, layout, wanted);
    const quota = this.#quotaOf(tenant);
    if (layout !== 'sharded' || quota === undefined) return;
    if ((await facts.get(homePartition(tenant, partitions), DIVIDED_FACT)) === formatAmount(quota))
      return;
    await divideQuota(facts, partitions, quota, new Map());
  }

  #noteLayout(tenant: string, layout: Layout, wanted: Layout): void {
    if (layout === wanted) this.#stuck.delete(tenant);
    if (layout === wanted || this.#stuck.get(tenant) === layout) return;
    this.#stuck.set(tenant, layout);
    this.#parts.log.warn(
      { tenant },
      `"sharded: ${String(wanted === 'sharded')}" takes effect only while the tenant has no ` +
        'shared keys: export them, delete them with FLUSHDB, wait a few seconds, and import them',
    );
  }

  #pollWants(): void {
    this.stop();
    const byTenant = new Map<string, Map<number, Amount>>();
    for (const { tenant, partition, ...want } of this.#parts.engine.replicas.wantedAllowances()) {
      byTenant.set(
        tenant,
        (byTenant.get(tenant) ?? new Map<number, Amount>()).set(partition, want),
      );
    }
    for (const [tenant, wants] of byTenant) {
      this.#run(tenant, async (facts) => {
        const partitions = this.#partitions;
        const quota = this.#quotaOf(tenant);
        if (quota === undefined || !(await mayGrant(facts, partitions, quota, wants))) return;
        await divideQuota(facts, partitions, quota, wants);
      });
    }
    this.#hasAllowances ||= byTenant.size > 0;
    if (!this.#hasAllowances) return;
    this.#nextPoll = setTimeout(this.#pollWants.bind(this), WANTS_POLL_MS).unref();
  }

  #quotaOf(tenant: string): Amount | undefined {
    const { quota, maxKeys } = settingsOf(this.#parts.currentTenancy(), tenant);
    if (quota === undefined && maxKeys === undefined) return undefined;
    return { bytes: quota ?? Number.MAX_SAFE_INTEGER, keys: maxKeys ?? Number.MAX_SAFE_INTEGER };
  }

  /** Work that fails is still due at the next step. */
  #run(tenant: string, work: (facts: TenantFacts) => Promise<void>): void {
    if (this.#busy.has(tenant)) return;
    this.#busy.add(tenant);
    this.#inTurn(() => work(new TenantFacts(this.#parts.engine, tenant)))
      .catch((error: unknown) => {
        const isPassing = error instanceof Overtaken || error instanceof StoreError;
        this.#parts.log[isPassing ? 'debug' : 'error']({ tenant }, messageOf(error));
      })
      .finally(() => this.#busy.delete(tenant));
  }
}

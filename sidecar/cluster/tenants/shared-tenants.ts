import pLimit from 'p-limit';
import type { Logger } from 'pino';
import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { StoreError } from '../../engine/store-error.js';
import type { Layout } from '../../engine/transfer-types.js';
import { messageOf } from '../../system/error-message.js';
import { AllowanceKeeper } from './allowance-keeper.js';
import { ALLOWANCE_ROUND_FACT, DIVIDED_FACT } from './allowances.js';
import { changeLayout, layoutInUse } from './change-layout.js';
import { FROZEN, LAYOUT_FACT, type Facts } from './facts.js';
import { Overtaken } from './round.js';
import { SharedTenant } from './shared-tenant.js';

/** A write waits up to a second for its allowance. */
const WANTS_POLL_MS = 50;
const TENANTS_AT_ONCE = 4;
const TENDED_FACTS = [LAYOUT_FACT, DIVIDED_FACT, ALLOWANCE_ROUND_FACT];

export interface TenantsParts {
  engine: SidecarEngine;
  currentTenancy: () => Tenancy;
  log: Logger;
}

/** Keeps tenants' layouts and allowances as the configuration asks. */
export class SharedTenants {
  readonly #parts: TenantsParts;
  readonly #allowances: AllowanceKeeper;
  readonly #inTurn = pLimit(TENANTS_AT_ONCE);
  readonly #busy = new Set<string>();
  /** Of the tenants at home here: those whose keys keep them from the layout that is asked for. */
  readonly #stuck = new Map<string, Layout>();
  readonly #stopping = new AbortController();
  #partitions = 1;
  #hasAllowances = false;
  #nextPoll: NodeJS.Timeout | undefined;

  constructor(parts: TenantsParts) {
    this.#parts = parts;
    this.#allowances = new AllowanceKeeper(parts.currentTenancy);
  }

  /** Each second while the shared scope is served. */
  step(partitions: number): void {
    this.#partitions = partitions;
    const atHome = this.#parts.engine.replicas.shardedTenants(TENDED_FACTS);
    const names = new Set(atHome.map(({ tenant }) => tenant));
    for (const tenant of this.#stuck.keys()) if (!names.has(tenant)) this.#stuck.delete(tenant);
    for (const { tenant, facts: known } of atHome)
      this.#run(tenant, (shared) => this.#tend(shared, known));
    const { tenants, defaultTenant } = this.#parts.currentTenancy();
    this.#hasAllowances ||= [defaultTenant, ...tenants.values()].some(
      ({ sharded, quota, maxKeys }) => sharded === true && (quota ?? maxKeys) !== undefined,
    );
    this.#pollWants();
  }

  stop(): void {
    this.#stopping.abort();
    clearTimeout(this.#nextPoll);
  }

  async #tend(shared: SharedTenant, atHome: Facts): Promise<void> {
    const fact = atHome[LAYOUT_FACT];
    const tenant = shared.name;
    const wanted = settingsOf(this.#parts.currentTenancy(), tenant).sharded ? 'sharded' : 'whole';
    let layout: Layout = fact === 'sharded' ? 'sharded' : 'whole';
    // A tenant that has keys is not frozen just to find that out.
    if (fact === FROZEN || (layout !== wanted && !(await layoutInUse(shared)))) {
      layout = await changeLayout(shared, wanted);
      this.#parts.log.info({ tenant, layout }, "the tenant's layout has changed");
    }
    this.#noteLayout(tenant, layout, wanted);
    if (layout === 'sharded') await this.#allowances.tend(shared, atHome);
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
    clearTimeout(this.#nextPoll);
    const wants = this.#parts.engine.replicas.wantedAllowances();
    for (const { tenant } of wants) this.#run(tenant, (shared) => this.#allowances.grant(shared));
    this.#hasAllowances ||= wants.length > 0;
    if (!this.#hasAllowances) return;
    this.#nextPoll = setTimeout(this.#pollWants.bind(this), WANTS_POLL_MS).unref();
  }

  /** Work that fails is still due at the next step. */
  #run(tenant: string, work: (shared: SharedTenant) => Promise<void>): void {
    if (this.#busy.has(tenant)) return;
    this.#busy.add(tenant);
    const { signal } = this.#stopping;
    const owners = {
      engine: this.#parts.engine,
      partitions: this.#partitions,
      signal,
      retryForMs: 0,
    };
    this.#inTurn(() => work(new SharedTenant(owners, tenant)))
      .catch((error: unknown) => {
        const isPassing =
          signal.aborted || error instanceof Overtaken || error instanceof StoreError;
        this.#parts.log[isPassing ? 'debug' : 'error']({ tenant }, messageOf(error));
      })
      .finally(() => this.#busy.delete(tenant));
  }
}

import pLimit from 'p-limit';
import type { Logger } from 'pino';
import type { Tenancy } from '../../config/tenant-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { StoreError } from '../../engine/store-error.js';
import type { Layout } from '../../engine/transfer-types.js';
import { messageOf } from '../../system/error-message.js';
import type { Usage } from '../membership/usage.js';
import { AllowanceKeeper } from './allowance-keeper.js';
import { ALLOWANCE_ROUND_FACT, DIVIDED_FACT } from './allowances.js';
import { changeLayout, layoutInUse } from './change-layout.js';
import { FROZEN, LAYOUT_FACT, type Facts } from './facts.js';
import { LayoutWarnings, wantedLayout } from './layout-warnings.js';
import { Overtaken } from './round.js';
import { SharedTenant } from './shared-tenant.js';

/** A write waits up to a second for its allowance. */
const WANTS_POLL_MS = 50;
const TENANTS_AT_ONCE = 4;
const TENDED_FACTS = [LAYOUT_FACT, DIVIDED_FACT, ALLOWANCE_ROUND_FACT];

export interface TenantsParts {
  engine: SidecarEngine;
  currentTenancy: () => Tenancy;
  usage: Usage;
  log: Logger;
}

/** Keeps tenants' layouts and allowances as the configuration asks. */
export class SharedTenants {
  readonly #parts: TenantsParts;
  readonly #allowances: AllowanceKeeper;
  readonly #inTurn = pLimit(TENANTS_AT_ONCE);
  readonly #busy = new Set<string>();
  readonly #warnings: LayoutWarnings;
  readonly #stopping = new AbortController();
  #partitions = 1;
  #hasAllowances = false;
  #nextPoll: NodeJS.Timeout | undefined;

  constructor(parts: TenantsParts) {
    this.#parts = parts;
    this.#allowances = new AllowanceKeeper(parts.currentTenancy);
    this.#warnings = new LayoutWarnings(parts);
  }

  /** Each second while the shared scope is served. */
  step(partitions: number): void {
    this.#partitions = partitions;
    const atHome = this.#parts.engine.replicas.shardedTenants(TENDED_FACTS);
    for (const { tenant, facts: known } of atHome)
      this.#run(tenant, (shared) => this.#tend(shared, known));
    for (const tenant of this.#warnings.suspects(partitions))
      this.#run(tenant, (shared) => this.#warnings.check(shared));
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
    const wanted = wantedLayout(this.#parts.currentTenancy(), tenant);
    let layout: Layout = fact === 'sharded' ? 'sharded' : 'whole';
    // A tenant that has keys is not frozen just to find that out.
    if (fact === FROZEN || (layout !== wanted && !(await layoutInUse(shared)))) {
      layout = await changeLayout(shared, wanted);
      this.#parts.log.info({ tenant, layout }, "the tenant's layout has changed");
    }
    this.#warnings.note(tenant, layout, wanted);
    if (layout === 'sharded') await this.#allowances.tend(shared, atHome);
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

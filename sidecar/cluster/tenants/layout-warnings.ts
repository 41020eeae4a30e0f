import type { Logger } from 'pino';
import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import type { Layout } from '../../engine/transfer-types.js';
import type { Usage } from '../membership/usage.js';
import { homePartition, type SharedTenant } from './shared-tenant.js';

/** A round goes through every tenant of the cluster. */
const ROUND_MS = 5000;

interface WarningsParts {
  currentTenancy: () => Tenancy;
  usage: Usage;
  log: Logger;
}

export function wantedLayout(tenancy: Tenancy, tenant: string): Layout {
  return settingsOf(tenancy, tenant).sharded ? 'sharded' : 'whole';
}

/** Says once that a tenant does not have the layout which this node's settings ask for. */
export class LayoutWarnings {
  readonly #parts: WarningsParts;
  /** What the settings asked for when each tenant's layout was last compared with them. */
  readonly #compared = new Map<string, { wanted: Layout; isMet: boolean }>();
  #nextRoundMs = 0;

  constructor(parts: WarningsParts) {
    this.#parts = parts;
  }

  /** Those whose keys do not lie as the settings suggest. Asking for all would wake idle owners. */
  suspects(partitions: number): string[] {
    if (performance.now() < this.#nextRoundMs) return [];
    this.#nextRoundMs = performance.now() + ROUND_MS;
    const { currentTenancy, usage } = this.#parts;
    // Only a tenant without keys can change its layout.
    for (const tenant of this.#compared.keys()) {
      if (usage.of(tenant).size === 0) this.#compared.delete(tenant);
    }
    return usage.tenants().filter((tenant) => {
      const wanted = wantedLayout(currentTenancy(), tenant);
      if (this.#compared.get(tenant)?.wanted === wanted) return false;
      const uses = usage.of(tenant);
      const isSpread = uses.size > 1 || !uses.has(homePartition(tenant, partitions));
      return isSpread !== (wanted === 'sharded');
    });
  }

  async check(shared: SharedTenant): Promise<void> {
    const layout = await shared.layout();
    this.note(shared.name, layout, wantedLayout(this.#parts.currentTenancy(), shared.name));
  }

  note(tenant: string, layout: Layout, wanted: Layout): void {
    const before = this.#compared.get(tenant);
    const isMet = layout === wanted;
    this.#compared.set(tenant, { wanted, isMet });
    if (isMet || (before?.wanted === wanted && !before.isMet)) return;
    this.#parts.log.warn(
      { tenant, layout },
      `"sharded: ${String(wanted === 'sharded')}" takes effect only while the tenant has no ` +
        'shared keys, and only if every node has that setting. Give it to all, export the keys, ' +
        'delete them with FLUSHDB, wait a few seconds, and import them',
    );
  }
}

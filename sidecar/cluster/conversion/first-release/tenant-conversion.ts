import { PART_BYTES } from '../../../bulk/format/entries.js';
import { chunksOf } from '../../../engine/pieces.js';
import { hasCode, StoreError } from '../../../engine/store-error.js';
import type { Layout } from '../../../engine/transfer-types.js';
import { Loader } from '../../bulk/loader.js';
import type { SharedTenant } from '../../tenants/shared-tenant.js';
import { LAYOUT_FACT, WRITTEN_FACT } from '../../tenants/facts.js';
import type { Spooled } from './spool.js';

/** In each of a tenant's partitions: absent, then its layout, then "done" for good. */
const FACT = 'conversion';
const DONE = 'done';

/**
 * Writes one tenant's keys into the new cluster. Each batch counts only while the fact in its
 * partition is open, so a node that was paused can write nothing once clients are served.
 */
export class TenantConversion {
  readonly layout: Layout;
  readonly #tenant: SharedTenant;
  readonly #loader: Loader;

  private constructor(tenant: SharedTenant, layout: Layout) {
    this.layout = layout;
    this.#tenant = tenant;
    this.#loader = new Loader(tenant, { name: FACT, value: layout, layout });
  }

  /** The first node's choice of layout holds. Undefined if the tenant is done. */
  static async open(tenant: SharedTenant, wanted: Layout): Promise<TenantConversion | undefined> {
    const openIn = (partition: number, layout: Layout) =>
      tenant.setFacts(
        partition,
        { [FACT]: '' },
        { [FACT]: layout, ...(layout === 'sharded' && { [LAYOUT_FACT]: layout }) },
      );
    await openIn(tenant.home, wanted);
    const [layout] = await tenant.facts(tenant.home, FACT);
    if (layout !== 'whole' && layout !== 'sharded') return undefined;
    await Promise.all(
      tenant
        .partitionsIn(layout)
        .slice(1)
        .map((each) => openIn(each, layout)),
    );
    return new TenantConversion(tenant, layout);
  }

  async load({ large, bytes }: Spooled): Promise<void> {
    try {
      if (large !== undefined) {
        await this.#tenant.retrying(() =>
          this.#loader.loadLarge(large, chunksOf(bytes, PART_BYTES), 'move-over'),
        );
        return;
      }
      const entries = Buffer.allocUnsafe(bytes.sizeBytes);
      await bytes.readInto(entries, 0);
      const { refusal } = await this.#loader.load(entries, 'move-over');
      if (refusal !== '') throw new StoreError('OOM', refusal);
    } catch (error) {
      // A node closes a fact only after it has loaded every key.
      if (!hasCode(error, 'CONDITION_FAILED')) throw error;
    }
  }

  /** Its home goes last, which is where `open` looks. */
  async close(): Promise<void> {
    const tenant = this.#tenant;
    const others = tenant.partitionsIn(this.layout).slice(1);
    await Promise.all(others.map((each) => tenant.setFacts(each, {}, { [FACT]: DONE })));
    // Even if it has no keys left, a joining node must not bring deleted ones back.
    await tenant.setFacts(tenant.home, {}, { [FACT]: DONE, [WRITTEN_FACT]: '1' });
  }
}

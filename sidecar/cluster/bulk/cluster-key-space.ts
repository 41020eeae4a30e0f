import { MAX_DEADLINE_MS, type Head } from '../../bulk/format/entries.js';
import type { HeldValue, KeySpace, Page } from '../../bulk/key-space.js';
import type { Loaded, LoadRule, Outcome } from '../../engine/bulk-types.js';
import { Loader } from './loader.js';
import type { SharedTenant } from '../tenants/shared-tenant.js';
import { snapshotPages } from './snapshot-pages.js';

/** A tenant's shared scope in a cluster, through the owners of its partitions. */
export class ClusterKeySpace implements KeySpace {
  readonly #tenant: SharedTenant;
  readonly #loader: Loader;

  constructor(tenant: SharedTenant) {
    this.#tenant = tenant;
    this.#loader = new Loader(tenant);
  }

  async *pages(): AsyncGenerator<Page> {
    const tenant = this.#tenant;
    const layout = await tenant.layout();
    for (const partition of tenant.partitionsIn(layout)) {
      yield* snapshotPages(tenant, partition, layout);
    }
  }

  async open(key: Buffer): Promise<HeldValue | undefined> {
    const { owners, name: tenant } = this.#tenant;
    const value = await this.#tenant.retrying(() =>
      owners.engine.open(key, { tenant, scope: 'shared', class: 'batch' }),
    );
    if (value === undefined) return undefined;
    // As a double, the latest deadline that there is rounds up past the limit.
    const deadlineMs = BigInt(value.expiresAtMs ?? 0);
    return {
      deadlineMs: deadlineMs > MAX_DEADLINE_MS ? MAX_DEADLINE_MS : deadlineMs,
      sizeBytes: value.sizeBytes,
      readInto: (target, offset) => value.readInto(target, offset),
      close() {
        value.close();
      },
    };
  }

  load(entries: Buffer, rule: LoadRule): Promise<Loaded> {
    return this.#loader.load(entries, rule);
  }

  loadLarge(head: Head, parts: AsyncIterable<Uint8Array>, rule: LoadRule): Promise<Outcome> {
    return this.#loader.loadLarge(head, parts, rule);
  }
}

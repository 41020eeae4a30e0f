import type { Layout } from '../../engine/transfer-types.js';
import { messageOf } from '../../system/error-message.js';
import {
  copyKeys,
  hasArrived,
  keysOfPage,
  nameOf,
  type Copy,
  type OwnKey,
} from '../bulk/copies.js';
import { Loader } from '../bulk/loader.js';
import type { SharedTenant } from '../tenants/shared-tenant.js';
import { Adoption } from './adoption.js';
import { OwnKeys, type Release } from './own-keys.js';

export interface Tally {
  merged: number;
  unmerged: number;
}

/** One attempt to bring a tenant's own shared keys into the cluster. */
export class TenantMerge {
  /** Keys that stay on this node, where no request sees them. */
  strandedKeys = 0;
  strandedCause = '';
  readonly #tenant: SharedTenant;
  readonly #own: OwnKeys;
  readonly #tally: Tally;

  constructor(tenant: SharedTenant, tally: Tally) {
    this.#tenant = tenant;
    this.#own = new OwnKeys(tenant.owners.engine, tenant.name);
    this.#tally = tally;
  }

  /** Every key goes in if the cluster has never had the tenant, and nothing happens otherwise. */
  async adopt(layout: Layout): Promise<void> {
    // The first release has promised that no other node waits for its keys.
    if (!(await this.#own.exist('later release'))) return;
    const adoption = await Adoption.claim(this.#tenant, layout);
    if (adoption === undefined) return;
    // The last keys stay until the tenant is served, so that a restart finds the work unfinished.
    let last: OwnKey[] = [];
    await adoption.run(async (loader) => {
      // The keys that have left the pool may have made room for those that were refused.
      for (let before = -1, refused = 1; refused > 0 && before < this.#tally.merged;) {
        [before, refused] = [this.#tally.merged, 0];
        for await (const copies of this.#copy(loader, 'first release', 'later release')) {
          refused += copies.filter(({ outcome }) => outcome === 'refused').length;
          const arrived = copies.filter(hasArrived).map(({ original }) => original);
          const names = new Set(arrived.map((key) => nameOf(key).toString('latin1')));
          if (arrived.length === 0) continue;
          await this.#drop(last.filter((key) => !names.has(nameOf(key).toString('latin1'))));
          last = arrived;
        }
      }
    });
    await this.#drop(last);
  }

  /**
   * A key of the first release is added if the cluster lacks it. A later one never is, since the
   * cluster may have deleted it. What the cluster does not have then is set aside.
   */
  async merge(): Promise<void> {
    const loader = new Loader(this.#tenant);
    for (const release of ['first release', 'later release'] as const) {
      const rule = release === 'first release' ? 'merge' : 'compare';
      for await (const page of this.#own.pages(release)) {
        const copies = await copyKeys(loader, keysOfPage(page), rule, this.#tenant.owners.signal);
        await this.#settle(copies, rule === 'compare');
        // Each pass meets the same damage.
        if (rule === 'merge') for (const { cause } of page.losses) this.#strand(cause);
      }
    }
  }

  async *#copy(loader: Loader, ...releases: Release[]): AsyncGenerator<Copy[]> {
    for (const release of releases) {
      for await (const page of this.#own.pages(release)) {
        yield await copyKeys(loader, keysOfPage(page), 'merge', this.#tenant.owners.signal);
      }
    }
  }

  async #settle(copies: Copy[], isLastChance: boolean): Promise<void> {
    await this.#drop(copies.filter(hasArrived).map(({ original }) => original));
    const unmerged: Buffer[] = [];
    for (const { original, outcome, cause, isTooLarge } of copies) {
      if (outcome === 'refused' && !isLastChance && isTooLarge !== true) this.#strand(cause);
      else if (outcome === 'refused' || outcome === 'kept') unmerged.push(nameOf(original));
    }
    const failures = await this.#own.setAside(unmerged);
    for (const failure of failures) this.#strand(messageOf(failure));
    this.#tally.unmerged += unmerged.length - failures.length;
  }

  async #drop(keys: OwnKey[]): Promise<void> {
    if (keys.length > 0) this.#tally.merged += await this.#own.drop(keys);
  }

  #strand(cause: string): void {
    this.strandedKeys += 1;
    this.strandedCause = cause;
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { settingsOf, type Tenancy } from '../../config/tenant-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { messageOf } from '../../system/error-message.js';
import { SharedTenant } from '../tenants/shared-tenant.js';
import type { Founding } from '../membership/founding.js';
import { readMembership } from './membership-record.js';
import { OwnKeys } from './own-keys.js';
import { TenantMerge, type Tally } from './tenant-merge.js';
import { UNMERGED_PREFIX } from './unmerged-names.js';

const HELD_RETRY_MS = 1000;
const STRANDED_RETRY_MS = 30_000;

export interface OrphansParts {
  engine: SidecarEngine;
  currentTenancy: () => Tenancy;
  log: Logger;
}

export interface OrphanReport {
  mergedKeys: number;
  /** Moved to the node scope, since the cluster had another value or may have deleted the key. */
  unmergedKeys: number;
  /** Still on this node alone, where no request sees them. */
  strandedKeys: number;
}

/** The shared keys from this node's time alone, on their way into the cluster. */
export class Orphans {
  readonly #parts: OrphansParts;
  readonly #held = new Set<string>();
  /** How many keys, by tenant. */
  readonly #stranded = new Map<string, number>();
  readonly #tally: Tally = { merged: 0, unmerged: 0 };
  #lastFailure = '';

  constructor(parts: OrphansParts) {
    this.#parts = parts;
  }

  report(): OrphanReport {
    const strandedKeys = [...this.#stranded.values()].reduce((sum, keys) => sum + keys, 0);
    return { mergedKeys: this.#tally.merged, unmergedKeys: this.#tally.unmerged, strandedKeys };
  }

  hasStranded(tenant: string): boolean {
    return this.#stranded.has(tenant);
  }

  /** Before any request is served. */
  async find(): Promise<void> {
    const { engine, log } = this.#parts;
    for (const [tenant, { keys }] of Object.entries(engine.stats().tenants)) {
      if (keys === 0 || !(await new OwnKeys(engine, tenant).exist())) continue;
      this.#held.add(tenant);
      // Its requests on this node wait, since they could miss a key or take its place.
      engine.replicas.holdTenant(tenant, true);
      log.info({ tenant }, 'this node has shared keys of its own, to be merged into the cluster');
    }
  }

  /** Resolves when none is left. Rejects only for the signal. */
  async run({ founding, signal }: { founding: Founding; signal: AbortSignal }): Promise<void> {
    const { engine } = this.#parts;
    const owners = { engine, partitions: founding.partitions, signal, passesGate: true };
    // The first release kept no trace of a tenant whose keys were all deleted.
    const left = readMembership(engine.replicas).departure?.clusterId;
    const mayAdopt = left === undefined || left !== founding.predecessor;
    for (;;) {
      for (const tenant of [...(this.#held.size > 0 ? this.#held : this.#stranded.keys())]) {
        await this.#bringIn(new SharedTenant(owners, tenant), mayAdopt).catch((error: unknown) => {
          signal.throwIfAborted();
          this.#noteFailure(tenant, messageOf(error));
        });
      }
      if (this.#held.size + this.#stranded.size === 0) return;
      await sleep(this.#held.size > 0 ? HELD_RETRY_MS : STRANDED_RETRY_MS, undefined, { signal });
    }
  }

  async #bringIn(shared: SharedTenant, mayAdopt: boolean): Promise<void> {
    const { engine, currentTenancy, log } = this.#parts;
    const tenant = shared.name;
    const before = { ...this.#tally };
    const merge = new TenantMerge(shared, this.#tally);
    if (mayAdopt)
      await merge.adopt(settingsOf(currentTenancy(), tenant).sharded ? 'sharded' : 'whole');
    await merge.merge();
    if (this.#held.delete(tenant)) engine.replicas.holdTenant(tenant, false);
    this.#stranded.delete(tenant);

    const merged = this.#tally.merged - before.merged;
    const unmerged = this.#tally.unmerged - before.unmerged;
    if (merged > 0)
      log.info({ tenant, keys: merged }, 'shared keys of this node are in the cluster');
    if (unmerged > 0) {
      log.warn(
        { tenant, keys: unmerged },
        'the cluster has other values for some shared keys of this node, may have deleted them, ' +
          `or has no room; they are in this node's own scope, named "${UNMERGED_PREFIX}KEY"`,
      );
    }
    if (merge.strandedKeys === 0) return;
    this.#stranded.set(tenant, merge.strandedKeys);
    log.error(
      { tenant, keys: merge.strandedKeys },
      `shared keys of this node are kept, but cannot be read until they can be merged: ${merge.strandedCause}`,
    );
  }

  #noteFailure(tenant: string, cause: string): void {
    if (cause === this.#lastFailure) return;
    this.#lastFailure = cause;
    this.#parts.log.warn({ tenant }, `shared keys of this node wait to be merged: ${cause}`);
  }
}

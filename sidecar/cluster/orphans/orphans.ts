import type { Logger } from 'pino';
import type { SidecarEngine as Engine } from '../../engine/sidecar-engine.js';
import { hasCode } from '../../engine/store-error.js';
import { messageOf } from '../../system/error-message.js';
import { mergeKey, type MergeTarget } from './merge.js';
import { UNMERGED_PREFIX } from './unmerged-names.js';

const PAGE_KEYS = 32;
const RETRY_MS = 30_000;

export interface OrphanReport {
  mergedKeys: number;
  /** Moved to the node scope, since the cluster had another value or may have deleted the key. */
  unmergedKeys: number;
  /** Still on this node alone, where no request sees them. */
  strandedKeys: number;
}

/** The shared keys from this node's time alone, on their way into the cluster. */
export class Orphans {
  readonly #engine: Engine;
  readonly #log: Logger;
  /** Tenants whose requests wait, since they could miss a key or take its place. */
  readonly #held = new Set<string>();
  readonly #stranded = new Map<string, { keys: number; retryAtMs: number }>();
  readonly #totals = { merged: 0, unmerged: 0 };
  #merging: Promise<void> | undefined;

  constructor({
    engine,
    log,
  }: {
    engine: Engine;
    hold: (tenant: string, isHeld: boolean) => void;
    log: Logger;
  }) {
    this.#engine = engine;
    this.#log = log;
  }

  run(_stage: { partitions: number; signal: AbortSignal }): Promise<void> {
    return Promise.resolve();
  }

  holds(tenant: string): boolean {
    return this.#held.has(tenant);
  }

  get isEmpty(): boolean {
    return this.#held.size === 0 && this.#stranded.size === 0;
  }

  report(): OrphanReport {
    const strandedKeys = [...this.#stranded.values()].reduce((sum, { keys }) => sum + keys, 0);
    return { mergedKeys: this.#totals.merged, unmergedKeys: this.#totals.unmerged, strandedKeys };
  }

  async find(): Promise<void> {
    for (const tenant of Object.keys(this.#engine.stats().tenants)) {
      const own = { tenant, scope: 'shared', isOwn: true } as const;
      const keys = await this.#engine.call(['dbsize'], own);
      if (keys === 0n || this.#held.has(tenant)) continue;
      this.#held.add(tenant);
      this.#log.info(
        { tenant },
        'this node has shared keys of its own, to be merged into the cluster',
      );
    }
  }

  /** Does nothing while an earlier call is at work. Never rejects. */
  merge(target: MergeTarget): Promise<void> {
    const due = [...this.#stranded].filter(([, { retryAtMs }]) => retryAtMs <= performance.now());
    const tenants = new Set([...this.#held, ...due.map(([tenant]) => tenant)]);
    this.#merging ??= this.#mergeAll(target, tenants).finally(() => (this.#merging = undefined));
    return this.#merging;
  }

  async #mergeAll(target: MergeTarget, tenants: Set<string>): Promise<void> {
    // What Kafka's absence cuts short is taken up again by the next call.
    for (const tenant of tenants) await this.#mergeTenant(target, tenant).catch(() => undefined);
  }

  async #mergeTenant(target: MergeTarget, tenant: string): Promise<void> {
    const counts = { merged: 0, unmerged: 0, stranded: 0 };
    let cause = '';
    let cursor: string | undefined;
    do {
      const page = await this.#engine.list({ tenant, scope: 'shared', limit: PAGE_KEYS, cursor });
      const ends = await Promise.allSettled(
        page.keys.map((key) => mergeKey(this.#engine, target, tenant, key)),
      );
      const failures = ends.flatMap((end) =>
        end.status === 'rejected' ? [end.reason as Error] : [],
      );
      counts.stranded += failures.length;
      for (const { value } of ends.filter((end) => end.status === 'fulfilled')) {
        counts[value] += 1;
        this.#totals[value] += 1;
      }
      const passing = failures.find(
        (error) => hasCode(error, 'TRYAGAIN') || hasCode(error, 'UNCERTAIN'),
      );
      if (passing !== undefined) throw passing;
      if (failures.length > 0) cause = messageOf(failures[0]);
      cursor = page.cursor ?? undefined;
    } while (cursor !== undefined);

    this.#held.delete(tenant);
    this.#stranded.delete(tenant);
    if (counts.merged > 0)
      this.#log.info(
        { tenant, keys: counts.merged },
        'shared keys of this node are in the cluster now',
      );
    if (counts.unmerged > 0) {
      const where = `they are in this node's own scope, named "${UNMERGED_PREFIX}KEY"`;
      const cause = target.takesNewKeys
        ? 'the cluster has other values for some shared keys of this node'
        : 'the cluster that this node had left lacks some of its shared keys, or has other values';
      this.#log.warn({ tenant, keys: counts.unmerged }, `${cause}; ${where}`);
    }
    if (counts.stranded === 0) return;
    this.#stranded.set(tenant, { keys: counts.stranded, retryAtMs: performance.now() + RETRY_MS });
    this.#log.error(
      { tenant, keys: counts.stranded },
      `shared keys of this node are kept, but cannot be read until they can be merged: ${cause}`,
    );
  }
}

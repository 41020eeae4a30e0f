import type {
  Buckets,
  Holding,
  Note,
  ReplicaEntry,
  ReplicaStore,
} from '../../engine/replica-types.js';
import { DEFAULT_TENANT } from '../../engine/types.js';
import { bucketsOf } from '../protocol/partitions.js';
import { fromNative, type Piece } from '../protocol/pieces.js';
import type { Progress, Step } from './progress.js';

const PAGE_KEYS = 128;

/** The keys of one replica in the store, in bulk. */
export class Contents {
  readonly store: ReplicaStore;
  readonly progress: Progress;
  readonly buckets: Buckets;

  constructor(store: ReplicaStore, progress: Progress) {
    this.store = store;
    this.progress = progress;
    this.buckets = bucketsOf(progress.partition, progress.position.partitions);
  }

  holdings(tenant?: string): Holding[] {
    return this.store.holdings(this.buckets, tenant);
  }

  /** For a step that changes no key. */
  async commit({ notes, take }: Step): Promise<void> {
    await this.#writeNotes(notes);
    take();
  }

  /** Expired keys too. The caller closes the values. */
  async export(tenant: string, keys: Uint8Array[]): Promise<ReplicaEntry<Piece>[]> {
    const entries = await this.store.exportEntries({ tenant, lane: 'batch', keys });
    return entries.map((entry) => ({ ...entry, value: fromNative(this.store, entry.value) }));
  }

  async *pages(tenant: string): AsyncGenerator<{ keys: Uint8Array[] }> {
    let cursor = 0;
    do {
      const page = await this.store.scanReplica(this.#scan(tenant, cursor));
      if (page.keys.length > 0) yield page;
      cursor = page.cursor;
    } while (cursor !== 0);
  }

  async removeTenant(tenant: string): Promise<void> {
    const { notes } = this.progress.step({});
    let cursor = 0;
    do {
      ({ cursor } = await this.store.scanReplica({ ...this.#scan(tenant, cursor), notes }));
    } while (cursor !== 0);
  }

  async clear(): Promise<void> {
    this.store.setReplicaState(this.buckets, 0, false);
    await this.commit(this.progress.reset());
    for (const { tenant } of this.holdings()) await this.removeTenant(tenant);
  }

  /** Leaves no trace of the replica. */
  async discard(): Promise<void> {
    await this.clear();
    await this.#writeNotes(this.progress.lastNotes());
  }

  #writeNotes(notes: Note[]): Promise<void> {
    return this.store.importEntries({
      tenant: DEFAULT_TENANT,
      lane: 'interactive',
      entries: [],
      notes,
    });
  }

  #scan(tenant: string, cursor: number) {
    const lane = 'batch' as const;
    return { tenant, lane, buckets: this.buckets, clockMs: 0, cursor, limit: PAGE_KEYS };
  }
}

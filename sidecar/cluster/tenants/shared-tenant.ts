import { loadAddon, type NativeReply } from '../../engine/addon.js';
import type { Word } from '../../engine/calls.js';
import type { Amount } from '../../engine/cluster-types.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { StoreError } from '../../engine/store-error.js';
import type { Layout } from '../../engine/transfer-types.js';
import { FROZEN, LAYOUT_FACT, type Facts } from './facts.js';
import { withRetries } from './retry.js';

/** A way to the owners of a cluster's partitions. */
export interface Owners {
  engine: SidecarEngine;
  partitions: number;
  signal: AbortSignal;
  /** For work that has to be done before clients are served. */
  passesGate?: boolean;
  /** In place of the usual time for which a request is repeated. */
  retryForMs?: number;
}

/** The partition with all the keys of a whole tenant, and the last word on any tenant's layout. */
export function homePartition(tenant: string, partitions: number): number {
  return loadAddon().homePartition(tenant, partitions);
}

/** Runs the owners' own commands for one tenant. */
export class SharedTenant {
  readonly owners: Owners;
  readonly name: string;
  readonly home: number;

  constructor(owners: Owners, name: string) {
    this.owners = owners;
    this.name = name;
    this.home = homePartition(name, owners.partitions);
  }

  layout(): Promise<Layout> {
    return this.retrying(async () => {
      const [fact] = await this.facts(this.home, LAYOUT_FACT);
      if (fact === FROZEN) throw new StoreError('TRYAGAIN', "the tenant's layout is changing");
      return fact === 'sharded' ? 'sharded' : 'whole';
    });
  }

  /** Those that hold its keys in this layout, with its home first. */
  partitionsIn(layout: Layout): number[] {
    const { partitions } = this.owners;
    const length = layout === 'whole' ? 1 : partitions;
    return Array.from({ length }, (_, index) => (this.home + index) % partitions);
  }

  /** One attempt, in the batch lane. Without a layout, it runs whatever the tenant's is. */
  call(
    words: Word[],
    partition: number,
    layout?: Layout,
    ignoresLayout = !layout,
  ): Promise<NativeReply> {
    const { engine, passesGate } = this.owners;
    const place = { partition, layout: layout ?? 'sharded' };
    const caller = { tenant: this.name, scope: 'shared', class: 'batch' } as const;
    return engine.call(words, { ...caller, place, ignoresLayout, passesGate });
  }

  retrying<Value>(request: () => Promise<Value>): Promise<Value> {
    return withRetries(this.owners.signal, request, this.owners.retryForMs);
  }

  async facts(partition: number, ...names: string[]): Promise<string[]> {
    const values = (await this.#ask(['getfacts', ...names], partition)) as (Buffer | null)[];
    return values.map((value) => value?.toString() ?? '');
  }

  /**
   * Atomic. Resolves with whether the facts were as expected. After a lost reply that may be false
   * for an attempt that has counted.
   */
  async setFacts(partition: number, expected: Facts, changes: Facts): Promise<boolean> {
    const conditions = Object.entries(expected);
    const pairs = [...conditions, ...Object.entries(changes)].flat();
    return (await this.#ask(['setfacts', conditions.length, ...pairs], partition)) === 1n;
  }

  /** What its keys in this layout take: in its home alone, or in each partition by number. */
  uses(layout: Layout): Promise<Amount[]> {
    const partitions = this.partitionsIn(layout).sort((a, b) => a - b);
    const useOf = async (partition: number): Promise<Amount> => {
      const [bytes, keys] = (await this.#ask(['keyuse'], partition, layout)) as bigint[];
      return { bytes: Number(bytes), keys: Number(keys) };
    };
    return Promise.all(partitions.map(useOf));
  }

  /** In the interactive lane, since clients may wait for the outcome. */
  #ask(words: Word[], partition: number, layout: Layout = 'sharded'): Promise<NativeReply> {
    const routing = { place: { partition, layout }, ignoresLayout: true, passesGate: true };
    return this.retrying(() =>
      this.owners.engine.call(words, { tenant: this.name, scope: 'shared', ...routing }),
    );
  }
}

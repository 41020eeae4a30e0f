import type { Reply, Word } from '../../engine/calls.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { StoreError } from '../../engine/store-error.js';
import type { Layout } from '../../engine/transfer-types.js';
import { TenantFacts, type Facts } from '../tenants/facts.js';
import { homePartition, layoutOf } from '../tenants/layout.js';
import { withRetries } from './retry.js';

/** A way to the owners of a cluster's partitions. */
export interface Owners {
  engine: SidecarEngine;
  partitions: number;
  signal: AbortSignal;
  /** For work that has to be done before clients are served. */
  passesGate?: boolean;
}

/** Runs the owners' own commands for one tenant, in the batch lane. */
export class SharedTenant {
  readonly owners: Owners;
  readonly name: string;
  readonly home: number;
  readonly #facts: TenantFacts;

  constructor(owners: Owners, name: string) {
    this.owners = owners;
    this.name = name;
    this.#facts = new TenantFacts(owners.engine, name);
    this.home = homePartition(name, owners.partitions);
  }

  layout(): Promise<Layout> {
    return this.retrying(async () => {
      const layout = await layoutOf(this.owners.engine, this.name, this.owners.partitions);
      if (layout === undefined) throw new StoreError('TRYAGAIN', "the tenant's layout is changing");
      return layout;
    });
  }

  /** Those that hold its keys in this layout, with its home first. */
  partitionsIn(layout: Layout): number[] {
    const { partitions } = this.owners;
    const length = layout === 'whole' ? 1 : partitions;
    return Array.from({ length }, (_, index) => (this.home + index) % partitions);
  }

  /** One attempt. Without a layout, it runs whatever the tenant's is. */
  call(words: Word[], partition: number, layout?: Layout, ignoresLayout = !layout): Promise<Reply> {
    const { engine, passesGate } = this.owners;
    const place = { partition, layout: layout ?? 'sharded' };
    const caller = { tenant: this.name, scope: 'shared', class: 'batch' } as const;
    return engine.call(words, { ...caller, place, ignoresLayout, passesGate });
  }

  retrying<Value>(request: () => Promise<Value>): Promise<Value> {
    return withRetries(this.owners.signal, request);
  }

  async facts(partition: number, ...names: string[]): Promise<string[]> {
    const values = await this.retrying(() => this.call(['getfacts', ...names], partition));
    return (values as (Buffer | null)[]).map((value) => value?.toString() ?? '');
  }

  /**
   * Atomic. Resolves with whether the facts were as expected. After a lost reply that may be false
   * for an attempt that has counted.
   */
  setFacts(partition: number, expected: Facts, changes: Facts): Promise<boolean> {
    return this.retrying(() => this.#facts.set(partition, expected, changes));
  }
}

import type { Reply, Word } from '../../engine/calls.js';
import type { Amount } from '../../engine/cluster-types.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import type { Layout } from '../../engine/transfer-types.js';

/** By name. An empty value stands for an absent fact. */
export type Facts = Record<string, string>;

/** What the partitions' logs say of one tenant. Each call runs at the partition's owner. */
export class TenantFacts {
  readonly #engine: SidecarEngine;

  constructor(
    engine: SidecarEngine,
    readonly tenant: string,
  ) {
    this.#engine = engine;
  }

  async get(partition: number, name: string): Promise<string> {
    const [value] = (await this.#call(partition, ['getfacts', name])) as (Buffer | null)[];
    return value?.toString() ?? '';
  }

  /** Atomically, and only if the expected facts hold. */
  async set(partition: number, expected: Facts, changes: Facts): Promise<boolean> {
    const conditions = Object.entries(expected);
    const pairs = [...conditions, ...Object.entries(changes)].flat();
    return (await this.#call(partition, ['setfacts', conditions.length, ...pairs])) === 1n;
  }

  async use(partition: number, layout: Layout): Promise<Amount> {
    const [bytes, keys] = (await this.#call(partition, ['keyuse'], layout)) as bigint[];
    return { bytes: Number(bytes), keys: Number(keys) };
  }

  /** By partition, as a sharded tenant. */
  uses(partitions: number): Promise<Amount[]> {
    return Promise.all(Array.from({ length: partitions }, (_, each) => this.use(each, 'sharded')));
  }

  #call(partition: number, words: Word[], layout: Layout = 'sharded'): Promise<Reply> {
    const routing = { place: { partition, layout }, ignoresLayout: true, passesGate: true };
    return this.#engine.call(words, { tenant: this.tenant, scope: 'shared', ...routing });
  }
}

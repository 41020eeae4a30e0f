import { text } from 'node:stream/consumers';
import type { Cluster } from '../../../cluster/cluster.js';
import { chunksOf } from '../../../engine/pieces.js';
import type { Outcome } from '../../../engine/bulk-types.js';
import type { Engine } from '../../../engine/engine.js';
import type { Keys } from '../../../engine/keys.js';
import { hasCode, StoreError } from '../../../engine/store-error.js';
import { PART_BYTES } from '../../../bulk/format/entries.js';
import { ClusterKeySpace } from '../scopes/cluster-key-space.js';
import { compareWithStored } from '../../../bulk/comparison.js';
import { toHeld, type HeldValue } from '../../../bulk/key-space.js';
import { withRetries } from '../../../cluster/bulk/retry.js';

const MAX_COPIES = 5;
const MAX_INTEGER_BYTES = 20;

interface Copy {
  outcome: Outcome;
  /** Known if this move wrote it, and so may write over it. */
  version?: bigint;
}

async function isInteger(value: HeldValue): Promise<boolean> {
  if (value.sizeBytes > MAX_INTEGER_BYTES) return false;
  return /^(0|-?[1-9]\d*)$/.test(await text(chunksOf(value, PART_BYTES)));
}

/**
 * Moves one tenant's keys from the node scope into a cluster. No transaction spans the two, so an
 * original is removed only once Kafka has its copy, and only if it is still the version copied.
 */
export class ClusterMove {
  readonly #engine: Engine;
  readonly #cluster: Cluster;
  readonly #space: ClusterKeySpace;
  readonly #caller: { tenant: string; class: 'batch' };
  readonly #signal: AbortSignal;

  constructor(engine: Engine, cluster: Cluster, tenant: string, signal: AbortSignal) {
    this.#engine = engine;
    this.#cluster = cluster;
    this.#space = new ClusterKeySpace(cluster, tenant, signal);
    this.#caller = { tenant, class: 'batch' };
    this.#signal = signal;
  }

  /** Rejects with `CONDITION_FAILED` if the original keeps changing. */
  async move(key: Buffer, replaces: boolean): Promise<Outcome> {
    let copy: Copy | undefined;
    for (let count = 0; count < MAX_COPIES; count += 1) {
      const original = await this.#engine.open(key, this.#caller);
      if (original === undefined) {
        await this.#withdraw(key, copy);
        return 'expired';
      }
      const earlier = copy;
      try {
        const value = toHeld(original);
        copy = await withRetries(this.#signal, () => this.#copy(key, value, replaces, earlier));
      } finally {
        original.close();
      }
      if (copy.outcome === 'kept') return 'kept';
      if (await this.#remove(this.#engine, key, original.version)) return copy.outcome;
    }
    await this.#withdraw(key, copy);
    throw new StoreError('CONDITION_FAILED', 'it is being written all the time');
  }

  async #copy(key: Buffer, value: HeldValue, replaces: boolean, earlier?: Copy): Promise<Copy> {
    const head = { key, sizeBytes: value.sizeBytes, deadlineMs: value.deadlineMs };
    const compare = async () => {
      const found = await compareWithStored(this.#space, head, chunksOf(value, PART_BYTES));
      // Two counters may have reached the same number by counting different things.
      const isDoubtful = found === 'unchanged' && !replaces && earlier === undefined;
      return isDoubtful && (await isInteger(value)) ? 'kept' : found;
    };
    const found = await compare();
    if (found === 'unchanged') return earlier ?? { outcome: found };
    if (earlier?.version !== undefined) {
      const again = await this.#space.set(head, chunksOf(value, PART_BYTES), {
        ifMatch: [earlier.version],
      });
      return again.outcome === 'kept' ? again : { ...again, outcome: earlier.outcome };
    }
    if (found === 'kept' && !replaces) return { outcome: found };
    const copy = await this.#space.set(
      head,
      chunksOf(value, PART_BYTES),
      replaces ? {} : { ifNoneMatch: 'any' },
    );
    // Another node may just have moved the same value.
    return copy.outcome === 'kept' ? { outcome: (await compare()) ?? 'kept' } : copy;
  }

  /** A copy must not outlive an original that was deleted or has changed. */
  async #withdraw(key: Buffer, { version }: Partial<Copy> = {}): Promise<void> {
    if (version === undefined) return;
    await withRetries(this.#signal, () => this.#remove(this.#cluster.keys, key, version));
  }

  async #remove(keys: Keys, key: Buffer, version: bigint): Promise<boolean> {
    try {
      return await keys.delete(key, { ...this.#caller, ifMatch: [version] });
    } catch (error) {
      if (hasCode(error, 'CONDITION_FAILED')) return false;
      throw error;
    }
  }
}

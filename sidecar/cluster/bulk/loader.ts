import pLimit from 'p-limit';
import {
  boundsOfEntries,
  decodeEntries,
  encodeHead,
  type Head,
} from '../../bulk/format/entries.js';
import { OUTCOMES, type Loaded, type LoadRule, type Outcome } from '../../engine/bulk-types.js';
import type { Word } from '../../engine/calls.js';
import { hasCode } from '../../engine/store-error.js';
import type { Layout } from '../../engine/transfer-types.js';
import { MAX_INTERACTIVE_BYTES } from '../../engine/types.js';
import { messageOf } from '../../system/error-message.js';
import type { SharedTenant } from '../tenants/shared-tenant.js';

const MAX_BATCH_KEYS = 1024;
/** Batches that are on their way together share their trips to Kafka. */
const BATCHES_AT_ONCE = 16;
const REFUSED = OUTCOMES.indexOf('refused');
const UNKNOWN = 0xff;

/** A fact that must have this value in a partition, or no key is loaded there. */
export interface Fence {
  name: string;
  value: string;
  /** It stands in for the tenant's own, which may be frozen. */
  layout: Layout;
}

/** The entries of one call of `load`, and what has become of them so far. */
interface Load extends Loaded {
  entries: Buffer;
  bounds: number[];
  rule: LoadRule;
}

interface Batch {
  partition: number;
  indexes: number[];
  sizeBytes: number;
}

/** Stores a tenant's keys at their owners. A fence that fails rejects with `CONDITION_FAILED`. */
export class Loader {
  readonly #tenant: SharedTenant;
  readonly #fence: Fence | undefined;
  readonly #limit = pLimit(BATCHES_AT_ONCE);
  #layout: Layout | undefined;

  constructor(tenant: SharedTenant, fence?: Fence) {
    this.#tenant = tenant;
    this.#fence = fence;
  }

  /** However it ends, no write is still on its way. */
  async load(entries: Buffer, rule: LoadRule): Promise<Loaded> {
    const bounds = boundsOfEntries(entries);
    const outcomes = new Uint8Array(bounds.length - 1).fill(UNKNOWN);
    const load: Load = { entries, bounds, rule, outcomes, refusal: '' };
    await this.#tenant.retrying(() =>
      this.#inLayout(async (layout) => {
        const batches = this.#batchesOf(load, layout);
        const ends = await Promise.allSettled(
          batches.map((batch) => this.#limit(() => this.#send(load, batch, layout))),
        );
        const failure = ends.find((end) => end.status === 'rejected');
        if (failure !== undefined) throw failure.reason;
      }),
    );
    return { outcomes, refusal: load.refusal };
  }

  /** One attempt, since the parts can be read once. */
  loadLarge(head: Head, parts: AsyncIterable<Uint8Array>, rule: LoadRule): Promise<Outcome> {
    return this.#inLayout(async (layout) => {
      const bytes = encodeHead(head);
      const [partition = this.#tenant.home] = this.#partitionsOf(bytes, layout, false);
      const words = [bytes, { sizeBytes: head.sizeBytes, parts }];
      const [code = REFUSED] = await this.#call(rule, words, partition, layout);
      return OUTCOMES[code] ?? 'refused';
    });
  }

  async #inLayout<Value>(work: (layout: Layout) => Promise<Value>): Promise<Value> {
    this.#layout ??= this.#fence?.layout ?? (await this.#findLayout());
    try {
      return await work(this.#layout);
    } catch (error) {
      // A tenant without keys may have changed it.
      this.#layout = undefined;
      throw error;
    }
  }

  /** A new tenant that is to be sharded becomes so only with its first request. */
  #findLayout(): Promise<Layout> {
    const tenant = this.#tenant;
    return tenant.retrying(async () => {
      const layout = await tenant.layout();
      await this.#call('keep', [''], tenant.home, layout);
      return layout;
    });
  }

  /** Empty for a tenant that is whole. */
  #partitionsOf(entries: Buffer, layout: Layout, hasValues: boolean): Uint16Array {
    const { engine, partitions } = this.#tenant.owners;
    if (layout === 'whole') return new Uint16Array();
    return engine.bulk.partitionsOf(entries, partitions, hasValues);
  }

  /** Of the entries that have no outcome yet. */
  #batchesOf({ entries, bounds, outcomes }: Load, layout: Layout): Batch[] {
    const partitions = this.#partitionsOf(entries, layout, true);
    const batches: Batch[] = [];
    const lastOf = new Map<number, Batch>();
    for (const [index, outcome] of outcomes.entries()) {
      if (outcome !== UNKNOWN) continue;
      const partition = partitions[index] ?? this.#tenant.home;
      const sizeBytes = (bounds[index + 1] ?? 0) - (bounds[index] ?? 0);
      let batch = lastOf.get(partition);
      if (
        batch === undefined ||
        batch.indexes.length === MAX_BATCH_KEYS ||
        batch.sizeBytes + sizeBytes > MAX_INTERACTIVE_BYTES
      ) {
        batch = { partition, indexes: [], sizeBytes: 0 };
        batches.push(batch);
        lastOf.set(partition, batch);
      }
      batch.indexes.push(index);
      batch.sizeBytes += sizeBytes;
    }
    return batches;
  }

  /** A batch is one transaction. Without room for it, its halves are tried. */
  async #send(load: Load, batch: Omit<Batch, 'sizeBytes'>, layout: Layout): Promise<void> {
    const { partition, indexes } = batch;
    let codes: Uint8Array;
    try {
      codes = await this.#call(load.rule, wordsOf(load, indexes), partition, layout);
    } catch (error) {
      if (!hasCode(error, 'OOM')) throw error;
      if (indexes.length > 1) {
        const middle = indexes.length >> 1;
        await this.#send(load, { partition, indexes: indexes.slice(0, middle) }, layout);
        return this.#send(load, { partition, indexes: indexes.slice(middle) }, layout);
      }
      load.refusal ||= messageOf(error);
      codes = Uint8Array.of(REFUSED);
    }
    for (const [place, index] of indexes.entries()) load.outcomes[index] = codes[place] ?? REFUSED;
  }

  async #call(rule: LoadRule, words: Word[], partition: number, layout: Layout): Promise<Buffer> {
    const { name = '', value = '' } = this.#fence ?? {};
    const command = ['loadkeys', rule, name, value, ...words];
    return (await this.#tenant.call(command, partition, layout, name !== '')) as Buffer;
  }
}

/** An entry that is too long for one word goes as its head and its value. */
function wordsOf({ entries, bounds }: Load, indexes: number[]): Word[] {
  const [first = 0] = indexes;
  const bytes =
    indexes.at(-1) === first + indexes.length - 1
      ? entries.subarray(bounds[first], bounds[first + indexes.length])
      : Buffer.concat(indexes.map((index) => entries.subarray(bounds[index], bounds[index + 1])));
  if (bytes.length <= MAX_INTERACTIVE_BYTES) return [bytes];
  return decodeEntries(bytes).flatMap((entry) => [encodeHead(entry), entry.value]);
}

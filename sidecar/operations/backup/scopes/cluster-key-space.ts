import pLimit from 'p-limit';
import type { Cluster } from '../../../cluster/cluster.js';
import { hasCode } from '../../../engine/store-error.js';
import { messageOf } from '../../../system/error-message.js';
import { OUTCOMES, type Loaded, type Loss, type Outcome } from '../../../engine/bulk-types.js';
import type { Conditions } from '../../../engine/types.js';
import {
  decodeEntries,
  encodeEntries,
  MAX_SMALL_BYTES,
  type Entry,
  type Head,
} from '../../../bulk/format/entries.js';
import { compareWithStored } from '../../../bulk/comparison.js';
import {
  hasPassed,
  toHeld,
  type HeldValue,
  type KeySpace,
  type LargeKey,
  type Page,
} from '../../../bulk/key-space.js';
import { withRetries } from '../../../cluster/bulk/retry.js';

/** Requests that are on their way together share their trips to Kafka. */
const KEYS_AT_ONCE = 128;
const LISTING_KEYS = 1024;
/** So many of the largest small values fit in a frame. */
const PAGE_KEYS = 32;

type Argument = Uint8Array | AsyncIterable<Uint8Array>;
type Reading = { entry: Entry } | { largeKey: LargeKey } | { loss: Loss } | null;

/** A tenant's shared scope in a cluster, through strong reads and ordinary writes. */
export class ClusterKeySpace implements KeySpace {
  readonly #cluster: Cluster;
  readonly #caller: { tenant: string; class: 'batch' };
  readonly #signal: AbortSignal;
  readonly #limit = pLimit(KEYS_AT_ONCE);

  constructor(cluster: Cluster, tenant: string, signal: AbortSignal) {
    this.#cluster = cluster;
    this.#caller = { tenant, class: 'batch' };
    this.#signal = signal;
  }

  async *pages(): AsyncGenerator<Page> {
    let cursor: string | undefined;
    do {
      const options = { ...this.#caller, cursor, limit: LISTING_KEYS };
      const listed = await withRetries(this.#signal, () => this.#cluster.keys.list(options));
      while (listed.keys.length > 0) {
        const keys = listed.keys.splice(0, KEYS_AT_ONCE);
        const readings = await Promise.all(keys.map((key) => this.#read(key)));
        while (readings.length > 0) yield toPage(readings.splice(0, PAGE_KEYS));
      }
      cursor = listed.cursor ?? undefined;
    } while (cursor !== undefined);
  }

  async open(key: Buffer): Promise<HeldValue | undefined> {
    const value = await withRetries(this.#signal, () => this.#cluster.keys.open(key, this.#caller));
    return value && toHeld(value);
  }

  async load(entries: Buffer, replaces: boolean): Promise<Loaded> {
    let refusal = '';
    let failure: Error | undefined;
    const outcomes = await this.#limit.map(decodeEntries(entries), async (entry) => {
      try {
        if (failure === undefined) return await this.#loadSmall(entry, replaces);
      } catch (error) {
        if (hasCode(error, 'OOM')) refusal ||= messageOf(error);
        else failure ??= error as Error;
      }
      return 'refused';
    });
    if (failure !== undefined) throw failure;
    return { outcomes: Uint8Array.from(outcomes, (each) => OUTCOMES.indexOf(each)), refusal };
  }

  loadLarge(head: Head, parts: AsyncIterable<Buffer>, replaces: boolean): Promise<Outcome> {
    return this.#set(head, parts, replaces);
  }

  /** The outcome is `kept` if a condition fails. */
  async set(
    { key, deadlineMs, sizeBytes }: Head,
    value: Argument,
    conditions: Conditions,
  ): Promise<{ outcome: Outcome; version?: bigint }> {
    const leftMs = Math.min(Number(deadlineMs) - Date.now(), Number.MAX_SAFE_INTEGER);
    const ttlMs = deadlineMs === 0n ? undefined : Math.max(1, leftMs);
    const options = { ...this.#caller, ...conditions, ttlMs, expectedBytes: sizeBytes };
    try {
      const { isNew, version } = await this.#cluster.keys.put(key, value, options);
      return { outcome: isNew ? 'added' : 'replaced', version };
    } catch (error) {
      if (hasCode(error, 'CONDITION_FAILED')) return { outcome: 'kept' };
      throw error;
    }
  }

  async #read(key: Buffer): Promise<Reading> {
    let held;
    try {
      held = await this.open(key);
      if (held === undefined) return null;
      const { sizeBytes, deadlineMs } = held;
      if (sizeBytes > MAX_SMALL_BYTES) return { largeKey: { key, open: () => this.open(key) } };
      const value = Buffer.allocUnsafe(sizeBytes);
      await held.readInto(value, 0);
      return { entry: { key, sizeBytes, deadlineMs, value } };
    } catch (error) {
      if (!hasCode(error, 'IOERR')) throw error;
      return { loss: { key, cause: messageOf(error) } };
    } finally {
      held?.close();
    }
  }

  async #loadSmall(entry: Entry, replaces: boolean): Promise<Outcome> {
    if (hasPassed(entry.deadlineMs)) return 'expired';
    // Looking first asks no room for a key that is there already, and adds nothing to Kafka.
    const found = await compareWithStored(this, entry, [entry.value]);
    if (found === 'unchanged' || (found === 'kept' && !replaces)) return found;
    const outcome = await withRetries(this.#signal, () => this.#set(entry, entry.value, replaces));
    if (outcome !== 'kept') return outcome;
    // What is in the way may be this very write, from a try whose fate was not known.
    return (await compareWithStored(this, entry, [entry.value])) ?? outcome;
  }

  async #set(head: Head, value: Argument, replaces: boolean): Promise<Outcome> {
    return (await this.set(head, value, replaces ? {} : { ifNoneMatch: 'any' })).outcome;
  }
}

function toPage(readings: Reading[]): Page {
  const found = readings.filter((reading) => reading !== null);
  return {
    entries: encodeEntries(found.flatMap((each) => ('entry' in each ? [each.entry] : []))),
    largeKeys: found.flatMap((each) => ('largeKey' in each ? [each.largeKey] : [])),
    losses: found.flatMap((each) => ('loss' in each ? [each.loss] : [])),
  };
}

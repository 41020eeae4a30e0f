import type { Source } from '../engine/pieces.js';
import type { Loaded, LoadRule, Loss, Outcome } from '../engine/bulk-types.js';
import type { Head } from './format/entries.js';

/** One version of a key. Whoever has it closes it. */
export interface HeldValue extends Source {
  deadlineMs: bigint;
}

export interface LargeKey {
  head: Head;
  /** Known only of this node's own keys. */
  version?: bigint;
  /** It can be read until the next page is asked for. */
  value: Source;
}

export interface Page {
  /** The keys with small values, laid out as in an export. */
  entries: Buffer;
  large?: LargeKey;
  losses: Loss[];
}

/** One tenant's keys in one scope, be they in this node's store or in a cluster. */
export interface KeySpace {
  /** The keys as they were at one instant. Each partition of a sharded tenant has its own. */
  pages(): AsyncIterable<Page>;
  open(key: Buffer): Promise<HeldValue | undefined>;
  load(entries: Buffer, rule: LoadRule): Promise<Loaded>;
  /** Stores nothing if `parts` throws. Rejects with `OOM` or `VALUE_TOO_LARGE` for lack of room. */
  loadLarge(head: Head, parts: AsyncIterable<Uint8Array>, rule: LoadRule): Promise<Outcome>;
}

export function hasPassed(deadlineMs: bigint): boolean {
  return deadlineMs !== 0n && deadlineMs <= Date.now();
}

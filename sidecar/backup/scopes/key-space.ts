import type { Source } from '../../cluster/pieces.js';
import type { DumpedPage, Loaded, Outcome } from '../../engine/bulk-types.js';
import type { Head } from '../format/entries.js';

/** One version of a key. Whoever has it closes it. */
export interface HeldValue extends Source {
  deadlineMs: bigint;
}

/** One tenant's keys in one scope, be they in this node's store or in a cluster. */
export interface KeySpace {
  /** A key that exists throughout is on exactly one. */
  pages(): AsyncIterable<Omit<DumpedPage, 'cursor'>>;
  open(key: Buffer): Promise<HeldValue | undefined>;
  load(entries: Buffer, replaces: boolean): Promise<Loaded>;
  /** Stores nothing if `parts` throws. Rejects with `OOM` or `VALUE_TOO_LARGE` for lack of room. */
  loadLarge(head: Head, parts: AsyncIterable<Buffer>, replaces: boolean): Promise<Outcome>;
}

export function hasPassed(deadlineMs: bigint): boolean {
  return deadlineMs !== 0n && deadlineMs <= Date.now();
}

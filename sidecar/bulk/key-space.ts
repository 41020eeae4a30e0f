import type { Source } from '../engine/pieces.js';
import type { Loaded, Loss, Outcome } from '../engine/bulk-types.js';
import type { ReadableValue } from '../engine/keys.js';
import { MAX_DEADLINE_MS, type Head } from './format/entries.js';

/** One version of a key. Whoever has it closes it. */
export interface HeldValue extends Source {
  deadlineMs: bigint;
}

export interface LargeKey {
  key: Buffer;
  /** To be called at most once, and before the next page is asked for. */
  open(): Promise<HeldValue | undefined>;
}

export interface Page {
  /** The keys with small values, laid out as in an export. */
  entries: Buffer;
  largeKeys: LargeKey[];
  losses: Loss[];
}

/** One tenant's keys in one scope, be they in this node's store or in a cluster. */
export interface KeySpace {
  /** A key that exists throughout is on exactly one. This node's own keys are of one instant. */
  pages(): AsyncIterable<Page>;
  open(key: Buffer): Promise<HeldValue | undefined>;
  load(entries: Buffer, replaces: boolean): Promise<Loaded>;
  /** Stores nothing if `parts` throws. Rejects with `OOM` or `VALUE_TOO_LARGE` for lack of room. */
  loadLarge(head: Head, parts: AsyncIterable<Buffer>, replaces: boolean): Promise<Outcome>;
}

export function toHeld(value: ReadableValue): HeldValue {
  // As a double, the latest deadline that there is rounds up past the limit.
  const deadlineMs = BigInt(value.expiresAtMs ?? 0);
  return {
    deadlineMs: deadlineMs > MAX_DEADLINE_MS ? MAX_DEADLINE_MS : deadlineMs,
    sizeBytes: value.sizeBytes,
    readInto: (target, offset) => value.readInto(target, offset),
    close() {
      value.close();
    },
  };
}

export function hasPassed(deadlineMs: bigint): boolean {
  return deadlineMs !== 0n && deadlineMs <= Date.now();
}

// What the addon offers for reading and loading many keys at once.
import type { Handle, Layout } from './transfer-types.js';
import type { NativePiece } from './pieces.js';
import type { Scope } from './types.js';

/**
 * What a load does about the key that is there, by native/engine/backup/load_rule.cc. Each rule but
 * the last two adds a key that is missing. The three in the middle pass the tenant's quota, since
 * their keys have counted against it before.
 */
export type LoadRule =
  | 'keep'
  | 'replace'
  /** As `keep`, but an integer differs even from an equal one. */
  | 'move'
  /** As `replace`. */
  | 'move-over'
  /** As `keep`, but deadlines may differ. */
  | 'merge'
  /** As `merge`, but a missing key counts as `kept`. */
  | 'compare'
  /** Deletes a key that is the same, which counts as `unchanged`. A missing one has `expired`. */
  | 'drop';

/** What a load did with a key, in the order of native/engine/backup/load_rule.h. */
export const OUTCOMES = ['added', 'replaced', 'unchanged', 'kept', 'expired', 'refused'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** The keys of one tenant in one scope. */
export interface Section {
  tenant: string;
  scope: Scope;
}

/** A tenant's keys in one of this node's replicas. */
export interface ReplicaPart {
  layout: Layout;
  firstShard?: number;
  endShard?: number;
  /** Decides which keys have expired, in place of the wall clock. */
  clockMs?: number;
}

export interface SourceSection extends Section {
  /** In place of the node's own keys. */
  replica?: ReplicaPart;
  /** Only those of the node's own keys that such a release wrote last. */
  writtenBy?: 'first release' | 'later release';
}

/** A key that cannot be read. */
export interface Loss {
  /** None if its name is not known. */
  key?: Buffer;
  cause: string;
}

/** One version of a key's value, which lasts until it is released. */
export interface FoundValue {
  version: bigint;
  deadlineMs: bigint;
  value: NativePiece;
}

export interface DumpedPage {
  /** The keys with small values, laid out as in an export. */
  entries: Buffer;
  large?: FoundValue & { key: Buffer };
  losses: Loss[];
  isLast: boolean;
}

export interface Loaded {
  /** For each entry, an index into `OUTCOMES`. */
  outcomes: Uint8Array;
  /** Why the first that was refused had no room. */
  refusal: string;
}

/** All of it runs in the batch lane. */
export interface NativeBulk {
  /** The section's keys as they are at this instant. The caller releases it. */
  openSnapshot(section: SourceSection): Promise<Handle>;
  /** The snapshot's next page. Rejects with `TRYAGAIN` if writes have made it fail. */
  dumpKeys(section: SourceSection, snapshot: Handle): Promise<DumpedPage>;
  peekKey(section: SourceSection, key: Uint8Array): Promise<FoundValue | undefined>;
  /** With an upload there is one entry, without its value. */
  loadKeys(section: Section, entries: Buffer, rule: LoadRule, upload?: Handle): Promise<Loaded>;
  /** To the node's own other scope. Resolves with an index into `OUTCOMES`. */
  moveKey(from: Section, key: Uint8Array, newName: Uint8Array, rule: LoadRule): Promise<number>;
  /** For each entry, where a sharded tenant has its key. */
  partitionsOf(entries: Buffer, partitions: number, hasValues: boolean): Uint16Array;
  /** Where this node's replicas have keys. */
  replicaParts(partitions: number): (ReplicaPart & { tenant: string; partition: number })[];
  /** Of a node that is stopped: those that have caught up with their logs at some time. */
  countWholeReplicas(partitions: number): number;
}

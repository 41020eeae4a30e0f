// What the addon offers export and import. Only sidecar/operations/backup uses it.
import type { Handle, NativeTransfers } from './transfer-types.js';
import type { NativePiece } from './pieces.js';
import type { Scope } from './types.js';

/** What an import does with a key, in the order of native/engine/backup/load_job.h. */
export const OUTCOMES = ['added', 'replaced', 'unchanged', 'kept', 'expired', 'refused'] as const;
export type Outcome = (typeof OUTCOMES)[number];

/** The keys of one tenant in one scope. */
export interface Section {
  tenant: string;
  scope: Scope;
}

export interface SourceSection extends Section {
  /** What this node holds of its cluster's shared scope, in place of its own keys. */
  isReplicas?: boolean;
}

/** A key that cannot be read. */
export interface Loss {
  /** None if its name is not known. */
  key?: Buffer;
  cause: string;
}

/** One version of a key's value, which lasts until it is released. */
export interface FoundValue {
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
  dumpKeys(section: Section, snapshot: Handle): Promise<DumpedPage>;
  peekKey(section: SourceSection, key: Uint8Array): Promise<FoundValue | undefined>;
  /** With an upload there is one entry, without its value. */
  loadKeys(section: Section, entries: Buffer, replaces: boolean, upload?: Handle): Promise<Loaded>;
  /** From the node scope to a lone node's shared scope. Resolves with an index into `OUTCOMES`. */
  moveKey(owner: { tenant: string }, key: Uint8Array, replaces: boolean): Promise<number>;
}

export type BulkStore = NativeBulk & NativeTransfers;

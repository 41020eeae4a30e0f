// What the addon offers a cluster. Only sidecar/cluster uses it.
import type { Span } from '../system/tracing/span.js';
import type { StoreErrorCode } from './store-error.js';
import type { Handle, NativeTransfers } from './transfer-types.js';
import type { Conditions, Lane, Space } from './types.js';

/** From the first, up to and without the end. */
export interface Buckets {
  first: number;
  end: number;
}

export interface Amount {
  bytes: number;
  keys: number;
}

/** A key of the store's own that says how far a replica has come. No value deletes it. */
export interface Note {
  name: string;
  value?: string;
}

/** A range of a large value, which keeps its space until the snapshot is released. */
export interface NativePart {
  snapshot: Handle;
  offset: number;
  sizeBytes: number;
}

export type NativePiece = Buffer | NativePart;

/** At most 64 KiB, or an upload. */
export type Content = Uint8Array | Handle;

export interface Guard extends Conditions {
  key: Uint8Array;
}

interface Work {
  tenant: string;
  lane: Lane;
  /** Committed with the work. Jobs with a note in common become durable in their order. */
  notes?: Note[];
}

export interface CommandWork extends Work {
  clockMs: number;
  /** Of the keys that it writes. Zero for a read. */
  version: bigint;
  bucket: number;
  protocol: 2 | 3;
  guards: Guard[];
  commands: Content[][];
  allowed?: Amount;
  span?: Span;
}

export type Verdict = 'ran' | 'guard-failed' | 'too-large' | 'too-many-bytes' | 'too-many-keys';

/** What a guard's key was before the commands. Zeros stand for none. */
export interface Found {
  version: bigint;
  deadlineMs: number;
}

export interface CommandResult {
  verdict: Verdict;
  found: Found[];
  /** The commands' replies, in RESP. */
  reply: NativePiece[];
}

/** With notes, the keys that it finds are deleted. */
export interface ScanWork extends Work {
  buckets: Buckets;
  /** Zero also finds the keys that have expired. */
  clockMs: number;
  cursor: number;
  limit: number;
  pattern?: Uint8Array;
}

export interface ScanPage {
  keys: Uint8Array[];
  /** Zero after the last page. */
  cursor: number;
}

export interface ReplicaEntry<Value> {
  key: Uint8Array;
  version: bigint;
  deadlineMs: bigint;
  value: Value;
}

export interface Holding extends Amount {
  tenant: string;
  /** No key expires before this. */
  earliestDeadlineMs: number;
}

/** A command or transaction from resp.sock. Its handle and its parts must be released. */
export interface ForwardedRequest {
  handle: Handle;
  tenant: string;
  connectionId: number;
  lane: Lane;
  protocol: 2 | 3;
  readsLocally: boolean;
  writes: boolean;
  isTransaction: boolean;
  keys: Buffer[];
  watches: { key: Buffer; version: bigint }[];
  commands: NativePiece[][];
  // The rest comes only while tracing is on.
  function?: string;
  traceparent?: string;
  activation?: string;
  /** Since its first bytes were seen. */
  ageNs?: number;
}

export interface ForwardedAnswer {
  bytes: Uint8Array;
  isLast: boolean;
  /** For WATCH, one for each key. */
  versions?: bigint[];
  /** Ends the connection. */
  isBrokenOff?: boolean;
}

export interface NativeMembership {
  /** Why requests for the shared scope get `NOCLUSTER`, if they do. It needs no recovery. */
  sharedScopeRefusal(): string | undefined;
  /** Lifts that refusal, as `takeForwarded` does. */
  allowOwnSharedKeys(): void;
  readMembership(): string | undefined;
  /** Durable when it resolves. */
  writeMembership(text: string): Promise<void>;
}

export interface NativeReplicas extends NativeMembership {
  /** Causes that are the request's own fault are not counted. */
  countRefusal(tenant: string, code: StoreErrorCode): void;
  /** Before `listen`. From then on, resp.sock hands over the shared scope's commands. */
  takeForwarded(onRequest: (forwarded: ForwardedRequest) => void): void;
  /** For a piece that is not the last, resolves when the next is wanted or none is. */
  answerForwarded(forwarded: Handle, answer: ForwardedAnswer): Promise<void> | undefined;
  isForwardedAbandoned(forwarded: Handle): boolean;

  runOnReplica(work: CommandWork): Promise<CommandResult>;
  scanReplica(work: ScanWork): Promise<ScanPage>;
  exportEntries(work: Work & { keys: Uint8Array[] }): Promise<ReplicaEntry<NativePiece>[]>;
  importEntries(work: Work & { entries: ReplicaEntry<Content>[] }): Promise<void>;
  beginReplicaUpload(tenant: string): Handle;

  bucketOf(key: Uint8Array): number;
  /** All zeros in a lone node. */
  clusterId(): Buffer;
  /** Forgets every replica and note. */
  switchCluster(clusterId: Buffer): Promise<void>;
  notes(): Required<Note>[];
  /** Keys expire by this clock, and resp.sock reads them only while they are served. */
  setReplicaState(buckets: Buckets, clockMs: number, isServed: boolean): void;
  takeLocalReads(buckets: Buckets): number;
  /** Of the tenants that have keys there. */
  holdings(buckets: Buckets, tenant?: string): Holding[];
  poolUse(): Space;
  /** Adds to what a tenant's quota counts on this node, and returns the sum. */
  chargeTenant(tenant: string, bytes: number, keys: number): Amount;
}

export type ReplicaStore = NativeReplicas & Omit<NativeTransfers, 'beginUpload'>;

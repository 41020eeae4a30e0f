// What the addon offers a cluster. native/binding/cluster has the other side.
import type { StoreErrorCode } from './store-error.js';
import type { NativeTransfers } from './transfer-types.js';
import type { Space } from './types.js';

export interface Amount {
  bytes: number;
  keys: number;
}

export interface NativeMembership {
  /** Why requests for the shared scope get `NOCLUSTER`, if they do. It needs no recovery. */
  sharedScopeRefusal(): string | undefined;
  /** Lifts that refusal, for the code that merges a member's own keys or leaves its cluster. */
  allowOwnSharedKeys(): void;
  readMembership(): string | undefined;
  /** Durable when it resolves. */
  writeMembership(text: string): Promise<void>;
  /** All zeros in a lone node. */
  clusterId(): Buffer;
  /** Forgets every replica. */
  switchCluster(clusterId: Buffer): Promise<void>;
}

export interface NativeReplicas extends NativeMembership {
  /** Causes that are the request's own fault are not counted. */
  countRefusal(tenant: string, code: StoreErrorCode): void;
  poolUse(): Space;
}

export type ReplicaStore = NativeReplicas & Omit<NativeTransfers, 'beginUpload'>;

// What the addon offers for moving a large value in or out, bit by bit.
import type { Span } from '../system/tracing/span.js';
import type { Lane, Scope } from './types.js';

/** Names a native object that the engine keeps until it is released. */
export type Handle = number;

/** Where a tenant's shared keys are: all in one partition, or spread by hash tag. */
export type Layout = 'whole' | 'sharded';

/** For the sidecar's own requests to the shared scope of a cluster. */
export interface Routing {
  /** Without it, a request goes where its keys are. */
  place?: { partition: number; layout: Layout };
  /** It runs there even if the tenant is frozen, or has the other layout. */
  ignoresLayout?: boolean;
  /** It is not held back while clients are. */
  passesGate?: boolean;
  /** It is for the shared keys that this node had before it joined. */
  isOwn?: boolean;
}

export interface NativeRequest extends Routing {
  tenant: string;
  function?: string;
  scope: Scope;
  lane?: Lane;
  key: Uint8Array;
  readsLocally?: boolean;
  span?: Span;
}

export interface NativeTransfers {
  read(snapshot: Handle, offset: number, target: Uint8Array, span?: Span): Promise<void>;
  /** The size is 0 if it is not known. */
  beginUpload(request: NativeRequest, sizeBytes: number): Handle;
  append(upload: Handle, bytes: Uint8Array, span?: Span): Promise<void>;
  release(handle: Handle): void;
}

// What the addon offers for moving a large value in or out, bit by bit.
import type { Span } from '../system/tracing/span.js';
import type { Lane, Scope } from './types.js';

/** Names a native object that the engine keeps until it is released. */
export type Handle = number;

export interface NativeRequest {
  tenant: string;
  function?: string;
  scope: Scope;
  lane?: Lane;
  key: Uint8Array;
  span?: Span;
}

export interface NativeTransfers {
  read(snapshot: Handle, offset: number, target: Uint8Array, span?: Span): Promise<void>;
  /** The size is 0 if it is not known. */
  beginUpload(request: NativeRequest, sizeBytes: number): Handle;
  append(upload: Handle, bytes: Uint8Array, span?: Span): Promise<void>;
  release(handle: Handle): void;
}

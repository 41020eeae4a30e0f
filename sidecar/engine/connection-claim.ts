import type { NativeEngine } from './addon.js';

/** A connection that JavaScript serves, as its tenant's limits see it. Call it to give it back. */
export interface ConnectionClaim {
  (): void;
  /** Sets how much memory it ties up. Throws `OOM` if its tenant has no room for that. */
  holdBuffers(sizeBytes: number): void;
}

export function claimConnection(native: NativeEngine, tenant: string): ConnectionClaim {
  const handle = native.claimConnection(tenant);
  let isHeld = true;
  const giveBack = (): void => {
    isHeld = false;
    native.release(handle);
  };
  giveBack.holdBuffers = (sizeBytes: number): void => {
    // A request may outlive its connection.
    if (isHeld) native.holdBuffers(handle, sizeBytes);
  };
  return giveBack;
}

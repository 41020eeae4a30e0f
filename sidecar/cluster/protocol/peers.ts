export const MAX_REQUEST_BYTES = 2 * 1024 ** 2;
/** The largest shared value, with room to spare for what goes with it. */
export const MAX_RESPONSE_BYTES = 320 * 1024 ** 2;

export interface Peer {
  node: string;
  peerUrl: string;
}

/** The signal aborts if the caller hangs up. A rejection's message goes back to the caller. */
export type PeerHandler = (request: Buffer, signal: AbortSignal) => Promise<Uint8Array>;

/** Carries bytes between sidecars that hold the same secret. */
export interface Peers {
  /** Where the others reach this node. */
  readonly url: string;
  /** Until this is called, every call to this node is refused. */
  serve(handler: PeerHandler): void;
  /**
   * Never waits for another call, and is never retried. It rejects with an error that names the
   * cause, and the peer may then have handled the request or not. The signal is its deadline.
   */
  call(peer: Peer, request: Uint8Array, signal: AbortSignal): Promise<Buffer>;
  /** Ends the calls under way, in both directions. */
  close(): Promise<void>;
}

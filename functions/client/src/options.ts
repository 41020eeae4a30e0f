/** At most 4 KiB. A string stands for its UTF-8 bytes. */
export type Key = string | Uint8Array;

/** What one handle may change for its own calls. */
export interface Settings {
  /** Every node sees `shared`; `node` is this machine. By default `NEARSTORE_SCOPE`, then `shared`. */
  scope?: 'node' | 'shared';
  /** The lane. With `auto`, the default, the sidecar decides. */
  class?: 'auto' | 'interactive' | 'batch';
  /** For reads of the shared scope; `strong` by default. */
  consistency?: 'strong' | 'local';
  /** W3C trace context. A malformed one is ignored. */
  traceparent?: string;
  /** For each call, retries included; 10,000 by default. */
  timeoutMs?: number;
  /** Epoch milliseconds, after which no call goes on. */
  deadlineMs?: number;
}

export interface Options extends Settings {
  /** By default `NEARSTORE_SOCKET_DIR`, then `/run/nearstore`. */
  socketDir?: string;
  /** By default `NEARSTORE_TOKEN` as a variable, then as a parameter, then `__OW_API_KEY`. */
  credential?: string;
  /** By default `__OW_ACTION_NAME`. */
  functionName?: string;
}

export interface CallOptions {
  signal?: AbortSignal;
  /** Replaces the handle's timeout. */
  timeoutMs?: number;
}

export interface WriteOptions extends CallOptions {
  /** A whole number above zero, or `Infinity`. */
  ttlMs?: number;
}

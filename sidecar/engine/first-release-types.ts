// What the addon offers the conversion from the first release. Only sidecar/cluster uses it.
import type { Amount } from './cluster-types.js';
import type { Handle } from './transfer-types.js';
import type { Conditions } from './types.js';

/** At most 64 KiB, or an upload. */
export type Content = Uint8Array | Handle;

export interface ReplayedChange {
  clockMs: number;
  version: bigint;
  bucket: number;
  guards: (Conditions & { key: Uint8Array })[];
  commands: Content[][];
  allowed?: Amount;
}

export interface CheckpointKey {
  key: Uint8Array;
  version: bigint;
  deadlineMs: bigint;
  value: Content;
}

export type ReplayStep = ReplayedChange | CheckpointKey | { kind: 'flush' };

export interface NativeFirstRelease {
  /** By partition, the JSON in which a replica of that release says how far it has come. */
  oldPositions(): Record<string, string>;
  // The rest is for a store that serves nobody.
  beginReplayUpload(tenant: string): Handle;
  replay(tenant: string, steps: ReplayStep[]): Promise<void>;
}

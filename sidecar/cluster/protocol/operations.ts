import type { Found, Guard } from '../../engine/replica-types.js';
import type { Lane } from '../../engine/types.js';
import type { Span } from '../../system/tracing/span.js';
import type { Piece } from './pieces.js';

/** No request waits longer for Kafka or a replica, besides the time that its bytes take. */
export const REQUEST_TIMEOUT_MS = 4000;
/** Under a log record's limit, with room for the rest of the record. */
export const MAX_COMMAND_BYTES = 768 * 1024;

export interface Caller {
  tenant: string;
  lane: Lane;
  /** Whether its reads may be stale. */
  readsLocally: boolean;
  span?: Span;
}

/** A value of more than 64 KiB that arrives bit by bit. */
export interface Stream {
  pieces: AsyncIterable<Uint8Array>;
  /** Zero if it is not known. */
  expectedBytes: number;
}

export type Argument = Piece | Stream;

/** Commands on keys of one hash tag, which run together, and only if the guards hold. */
export interface Request<Given = Argument> extends Caller {
  keys: Uint8Array[];
  protocol: 2 | 3;
  guards: Guard[];
  commands: Given[][];
}

export interface Reply {
  hasRun: boolean;
  /** One for each guard. */
  found: Found[];
  /** Of the keys that were written. Known only if the request has a guard. */
  version: bigint;
  /** In RESP. The caller closes them. */
  pieces: Piece[];
}

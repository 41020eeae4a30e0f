export type ErrorCode =
  | 'INVALID_ARGUMENT'
  | 'INVALID_VALUE'
  | 'TOO_LARGE'
  | 'CROSSSLOT'
  | 'UNAUTHORIZED'
  | 'FULL'
  | 'UNAVAILABLE'
  | 'TIMEOUT'
  | 'ABORTED'
  | 'CONFLICT'
  | 'DAMAGED'
  | 'REFUSED'
  | 'UNKNOWN_OUTCOME'
  | 'INEXACT';

/** A failed call. It has changed nothing, unless its code is `UNKNOWN_OUTCOME` or `INEXACT`. */
export class NearstoreError extends Error {
  override readonly name = 'NearstoreError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

export function invalidArgument(message: string): NearstoreError {
  return new NearstoreError('INVALID_ARGUMENT', message);
}

export function unknownOutcome(cause: Error): NearstoreError {
  const message = `the write may or may not have been applied: ${cause.message}`;
  return new NearstoreError('UNKNOWN_OUTCOME', message, { cause });
}

export function unauthorized(detail: string): NearstoreError {
  const remedy =
    "an action's token is its parameter NEARSTORE_TOKEN, which connect() sees only inside action()";
  return new NearstoreError('UNAUTHORIZED', `${detail} (${remedy})`);
}

export function crossSlot(detail: string): NearstoreError {
  const remedy =
    'as in {cart:7}/items and {cart:7}/total. Keys that need not change together can have a set ' +
    "each, and those that only this node needs can use scope: 'node'";
  return new NearstoreError('CROSSSLOT', `${detail}, ${remedy}`);
}

/** A limit of the shared scope alone gets the ways around it. */
export function tooLarge(detail: string): NearstoreError {
  const remedy = "; split it up, or use scope: 'node' for what only this node needs";
  return new NearstoreError('TOO_LARGE', detail.includes('shared') ? detail + remedy : detail);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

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
  const remedy = 'give the action a valid NEARSTORE_TOKEN, or the annotation provide-api-key';
  return new NearstoreError('UNAUTHORIZED', `${detail} (${remedy})`);
}

export function crossSlot(detail: string): NearstoreError {
  return new NearstoreError('CROSSSLOT', `${detail}, as in {cart:7}/items and {cart:7}/total`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

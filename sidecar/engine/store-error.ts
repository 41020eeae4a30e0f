export type StoreErrorCode =
  | 'OOM'
  | 'LOADING'
  | 'IOERR'
  | 'TRYAGAIN'
  | 'UNCERTAIN'
  | 'NOCLUSTER'
  | 'CONDITION_FAILED'
  | 'NOT_AN_INTEGER'
  | 'OVERFLOW'
  | 'KEY_TOO_LONG'
  | 'VALUE_TOO_LARGE'
  | 'INVALID_ARGUMENT'
  | 'WRONGPASS';

/** A request that the store refused. The message names the cause. */
export class StoreError extends Error {
  override readonly name = 'StoreError';

  constructor(
    readonly code: StoreErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export function hasCode(error: unknown, code: StoreErrorCode): boolean {
  return error instanceof StoreError && error.code === code;
}

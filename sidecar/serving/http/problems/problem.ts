import { STATUS_CODES } from 'node:http';
import { StoreError, type StoreErrorCode } from '../../../engine/store-error.js';

export const PROBLEM_TYPE = 'application/problem+json';
export const CHALLENGE = 'Bearer realm="nearstore"';

const STATUS_OF_REFUSAL: Record<StoreErrorCode, number> = {
  INVALID_ARGUMENT: 400,
  WRONGPASS: 401,
  NOT_AN_INTEGER: 409,
  OVERFLOW: 409,
  CONDITION_FAILED: 412,
  VALUE_TOO_LARGE: 413,
  KEY_TOO_LONG: 414,
  // Not 503, which clients would repeat until their time is up.
  NOCLUSTER: 421,
  IOERR: 500,
  LOADING: 503,
  TRYAGAIN: 503,
  UNCERTAIN: 504,
  OOM: 507,
};

/** A refusal as RFC 9457 describes it. A route throws it, and the app answers with it. */
export class Problem extends Error {
  readonly headers: Record<string, string>;

  constructor(
    readonly status: number,
    detail: string,
    headers: Record<string, string> = {},
  ) {
    super(detail);
    this.headers = { 'Content-Type': PROBLEM_TYPE, ...headers };
    if (status === 401) this.headers['WWW-Authenticate'] ??= `${CHALLENGE}, error="invalid_token"`;
    if (status === 503) this.headers['Retry-After'] = '1';
  }

  static from(error: unknown): Problem {
    if (error instanceof Problem) return error;
    if (error instanceof StoreError) {
      return new Problem(STATUS_OF_REFUSAL[error.code], error.message);
    }
    return new Problem(500, 'the sidecar failed; its log has the cause');
  }

  get title(): string {
    return STATUS_CODES[this.status] ?? 'Error';
  }

  get body(): string {
    return JSON.stringify({ title: this.title, status: this.status, detail: this.message });
  }

  toResponse(): Response {
    return new Response(this.body, { status: this.status, headers: this.headers });
  }
}

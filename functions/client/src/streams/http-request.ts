import type { Dispatcher } from 'undici';
import type { Context } from '../context.js';
import {
  NearstoreError,
  tooLarge,
  unauthorized,
  unknownOutcome,
  type ErrorCode,
} from '../error.js';
import type { Key } from '../options.js';
import { noteReached, Outage, socketFailure } from '../outage.js';
import { poolOf } from '../pool.js';
import { Limit } from '../time/limit.js';
import { pause } from '../time/watchdog.js';
import type { Method, Undici } from './dispatchers.js';
import type { Transfer } from './transfer.js';

export type Response = Dispatcher.ResponseData;

const CODE_OF_STATUS: Partial<Record<number, ErrorCode>> = {
  400: 'INVALID_ARGUMENT',
  429: 'UNAVAILABLE',
  500: 'DAMAGED',
  503: 'UNAVAILABLE',
  507: 'FULL',
};

function headersOf(context: Context): Record<string, string | undefined> {
  const { credential, functionName } = context.identity;
  return {
    authorization: credential === undefined ? undefined : `Bearer ${credential}`,
    'nearstore-function': functionName,
    'nearstore-class': context.class === 'auto' ? undefined : context.class,
    'nearstore-consistency': context.consistency,
    'nearstore-activation': context.activation === '' ? undefined : context.activation,
    traceparent: context.traceparent === '' ? undefined : context.traceparent,
  };
}

export function httpFailure(context: Context, cause: unknown): NearstoreError {
  if (cause instanceof NearstoreError) return cause;
  return socketFailure(`${context.identity.socketDir}/http.sock`, cause);
}

export async function requestKey(
  { context, transfer, undici }: { context: Context; transfer: Transfer; undici: Undici },
  method: Method,
  key: Key,
  extra?: { headers: Record<string, string>; body: AsyncIterable<Uint8Array> },
): Promise<Response> {
  // Every byte is escaped, so that nothing on the way can take a key for a path.
  const escapedKey = Buffer.from(key).toString('hex').replace(/../g, '%$&');
  const dispatcher = poolOf(context.identity).dispatchers.for(context, method, undici);
  const request = dispatcher.request({
    method,
    path: `/v1/${context.scope}/keys/${escapedKey}`,
    headers: { ...headersOf(context), ...extra?.headers },
    // undici takes any async iterable, though its types name only streams.
    body: extra?.body as Dispatcher.RequestOptions['body'],
    signal: transfer.signal,
  });
  const response = await transfer.unlessInterrupted(request);
  noteReached(context.identity.socketDir);
  response.body.on('error', () => undefined);
  return response;
}

export async function errorOfResponse({ statusCode, body }: Response): Promise<NearstoreError> {
  const problem = (await body.json().catch(() => null)) as { detail?: string } | null;
  const detail = problem?.detail ?? `the sidecar answered with status ${statusCode}`;
  if (statusCode === 401) return unauthorized(detail);
  if (statusCode === 413 || statusCode === 414) return tooLarge(detail);
  if (statusCode === 504) return unknownOutcome(new Error(detail));
  return new NearstoreError(CODE_OF_STATUS[statusCode] ?? 'REFUSED', detail);
}

/** Repeats an attempt that found the sidecar unavailable, while time and `canRepeat` allow it. */
export async function withRetries<Result>(
  { context, transfer }: { context: Context; transfer: Transfer },
  attempt: () => Promise<Result>,
  canRepeat = (): boolean => true,
): Promise<Result> {
  const outage = new Outage(context.identity.socketDir);
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof NearstoreError)) throw error;
      const delayMs = canRepeat() ? outage.delayAfter(error) : undefined;
      if (delayMs === undefined) throw outage.explain(error);
      transfer.noteFailedAttempt();
      await pause(delayMs, new Limit(Infinity, transfer.signal)).catch(() => {
        throw outage.explain(transfer.signal.reason as NearstoreError);
      });
    }
  }
}

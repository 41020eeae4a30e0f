import type { HttpBindings } from '@hono/node-server';
import type { Span } from '../../../system/tracing/span.js';
import { tracer } from '../../../system/tracing/tracer.js';
import type { Caller } from './caller.js';
import { keyOf } from './raw-target.js';

const ROUTE = /^\/v1\/(node|shared)\/(keys|counters)(\/)?/;

function keyOrNone({ incoming }: HttpBindings): Buffer | undefined {
  try {
    return keyOf(incoming);
  } catch {
    return undefined;
  }
}

/** It lasts until the response has been sent, or the client has gone. */
export function beginRequestSpan(
  bindings: HttpBindings,
  caller: Caller,
  arrivedAtMs: number,
): Span | undefined {
  const { incoming, outgoing } = bindings;
  const [, scope, collection, slash] = ROUTE.exec(incoming.url ?? '') ?? [];
  if (collection === undefined || outgoing.closed) return undefined;
  const { method = '', headers } = incoming;
  const route = `/v1/{scope}/${collection}${slash === undefined ? '' : '/{key}'}`;
  const span = tracer.beginRequest(
    `${method} ${route}`,
    {
      socket: 'http',
      operation: method,
      tenant: caller.tenant,
      function: caller.functionName,
      activation: headers['nearstore-activation']?.toString(),
      scope,
      key: tracer.showsKeys ? keyOrNone(bindings) : undefined,
    },
    headers.traceparent?.toString(),
  );
  if (span === undefined) return undefined;
  span.startMs = arrivedAtMs;
  outgoing.once('close', () => {
    const { headersSent, statusCode, writableFinished } = outgoing;
    span.attributes['http.request.method'] = method;
    span.attributes['http.route'] = route;
    if (headersSent) span.attributes['http.response.status_code'] = statusCode;
    // A client may hang up on a refusal, and leave the rest of its upload unsent.
    const isRefused = headersSent && statusCode >= 400;
    if (!writableFinished && !isRefused) span.fail('ABORTED');
    else if (statusCode >= 500) span.fail(String(statusCode));
    span.end();
  });
  return span;
}

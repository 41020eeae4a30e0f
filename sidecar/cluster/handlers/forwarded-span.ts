import type { ForwardedRequest } from '../../engine/replica-types.js';
import { operationOf } from '../../system/tracing/requests.js';
import type { Span } from '../../system/tracing/span.js';
import { tracer } from '../../system/tracing/tracer.js';

/** From when resp.sock first saw the command. */
export function beginForwardedSpan(forwarded: ForwardedRequest): Span | undefined {
  if (!tracer.isOn) return undefined;
  const name = forwarded.commands[0]?.[0];
  const isSingle = !forwarded.isTransaction && name instanceof Buffer;
  const operation = isSingle ? operationOf(name.toString().toLowerCase()) : 'EXEC';
  const { tenant, activation, keys, ageNs = 0 } = forwarded;
  const facts = { operation, tenant, function: forwarded.function, activation, key: keys[0] };
  const span = tracer.beginRequest(
    operation,
    { socket: 'resp', scope: 'shared', ...facts },
    forwarded.traceparent,
  );
  if (span === undefined) return undefined;
  span.startMs -= ageNs / 1e6;
  span.attributes['nearstore.class'] = forwarded.lane;
  return span;
}

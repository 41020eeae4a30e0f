import type { Errand } from '../../engine/replica-types.js';
import { operationOf } from '../../system/tracing/requests.js';
import type { Span } from '../../system/tracing/span.js';
import { tracer } from '../../system/tracing/tracer.js';

/** From when resp.sock first saw the command. */
export function beginErrandSpan(errand: Errand): Span | undefined {
  if (!tracer.isOn) return undefined;
  const name = errand.commands[0]?.[0];
  const isSingle = !errand.isTransaction && name instanceof Buffer;
  const operation = isSingle ? operationOf(name.toString().toLowerCase()) : 'EXEC';
  const { tenant, activation, keys, ageNs = 0 } = errand;
  const facts = { operation, tenant, function: errand.function, activation, key: keys[0] };
  const span = tracer.beginRequest(
    operation,
    { socket: 'resp', scope: 'shared', ...facts },
    errand.traceparent,
  );
  if (span === undefined) return undefined;
  span.startMs -= ageNs / 1e6;
  span.attributes['nearstore.class'] = errand.lane;
  return span;
}

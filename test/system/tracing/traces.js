import { randomBytes } from 'node:crypto';

/** A caller's span. `has` tells the spans of its trace. */
export function newTrace(flags = '01') {
  const [traceId, spanId] = [16, 8].map((bytes) => randomBytes(bytes).toString('hex'));
  const traceparent = `00-${traceId}-${spanId}-${flags}`;
  return { traceId, spanId, traceparent, has: (span) => span.traceId === traceId };
}

export function ofTenant(tenant) {
  return (span) => span.attributes['nearstore.tenant'] === tenant;
}

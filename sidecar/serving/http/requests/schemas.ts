// The parts of requests and responses that several routes share.
import { z } from '@hono/zod-openapi';
import { LANES, SCOPES, type RequestOptions, type Scope } from '../../../engine/types.js';
import type { Caller } from './caller.js';
import { PROBLEM_TYPE } from '../problems/problem.js';

export const VALUE_TYPE = 'application/octet-stream';

export const scopeParams = z.object({
  scope: z.enum(SCOPES, 'must be node or shared').describe('The key space.'),
});

export const keyParams = scopeParams.extend({
  key: z.string().describe('Percent-encoded bytes, at most 4 KiB. It may contain `/`.'),
});

export const callerHeaders = z.object({
  'Nearstore-Class': z
    .enum([...LANES, 'auto'], 'must be interactive, batch or auto')
    .optional()
    .describe('The lane. A transfer of more than 64 KiB is batch regardless.'),
  'Nearstore-Consistency': z
    .enum(['strong', 'local'], 'must be strong or local')
    .optional()
    .describe('For reads in the shared scope. `local` may be stale, and needs no Kafka.'),
  'Nearstore-Function': z
    .string()
    .optional()
    .describe('The full name of the calling function, unless its token names one.'),
  'Nearstore-Activation': z
    .string()
    .optional()
    .describe('The id of the calling activation, for spans.'),
  traceparent: z.string().optional().describe('W3C trace context. A malformed one is ignored.'),
});

export const conditionalHeaders = callerHeaders.extend({
  'If-Match': z.string().optional().describe('ETags of which the key must have one, or `*`.'),
  'If-None-Match': z.string().optional().describe('ETags that the key must not have, or `*`.'),
});

export function requestOptions(
  caller: Caller,
  { scope }: { scope: Scope },
  { 'Nearstore-Class': hint, 'Nearstore-Consistency': consistency }: z.infer<typeof callerHeaders>,
): RequestOptions {
  return {
    tenant: caller.tenant,
    function: caller.functionName,
    scope,
    class: hint === undefined || hint === 'auto' ? caller.declaredLane : hint,
    consistency,
    span: caller.span,
  };
}

export const valueContent = {
  [VALUE_TYPE]: { schema: { type: 'string', format: 'binary' } },
} as const;

export const entityTagHeader = {
  ETag: { description: 'The version of the key.', schema: { type: 'string' } },
} as const;

const problemSchema = z
  .object({ title: z.string(), status: z.int(), detail: z.string().describe('The cause.') })
  .openapi('Problem');

const REFUSALS = {
  400: 'A parameter or header is malformed.',
  401: 'The credential is missing, wrong or expired.',
  404: 'The key does not exist.',
  409: 'The value is not a 64-bit integer, or the sum would not be one.',
  412: '`If-Match` or `If-None-Match` does not hold.',
  413: 'The value is larger than 2 GiB, or 256 MiB in the shared scope of a cluster.',
  414: 'The key or prefix is longer than 4 KiB.',
  416: 'The range lies outside the value.',
  421: 'This node is a member of a cluster, and runs without it. Its shared scope is refused.',
  500: 'The stored bytes are damaged, or the device failed.',
  503: 'The sidecar is recovering, overloaded or stopping, or Kafka or OpenWhisk is out of reach. Nothing was done. See `Retry-After`.',
  504: 'The write to the shared scope may or may not take effect.',
  507: 'The pool is full, or the tenant is at its quota of bytes, keys, connections or memory.',
};

/** Describes these refusals, and those that any route can give. */
export function refusals(...statuses: (keyof typeof REFUSALS)[]) {
  const content = { [PROBLEM_TYPE]: { schema: problemSchema } };
  return Object.fromEntries(
    ([400, 401, 414, 421, 500, 503, 507, ...statuses] as const).map((status) => [
      status,
      { description: REFUSALS[status], content },
    ]),
  );
}

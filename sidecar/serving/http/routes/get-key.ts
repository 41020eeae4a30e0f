import { createRoute, z } from '@hono/zod-openapi';
import type { StoredValue } from '../../../engine/stored-value.js';
import { readByteRange } from '../requests/byte-range.js';
import { EntityTags, failedCondition } from '../requests/entity-tags.js';
import { openWhenWritten } from '../requests/long-poll.js';
import { Problem } from '../problems/problem.js';
import { keyOf } from '../requests/raw-target.js';
import { holdMemory } from '../requests/request-memory.js';
import { PIECE_BYTES, sendValue } from '../requests/response-body.js';
import {
  conditionalHeaders,
  entityTagHeader,
  keyParams,
  refusals,
  requestOptions,
  VALUE_TYPE,
  valueContent,
} from '../requests/schemas.js';
import type { App, Services } from '../requests/services.js';

const query = z.object({
  wait: z
    .string()
    .regex(/^\d+$/, 'must be a whole number of milliseconds')
    .transform(Number)
    .optional()
    .openapi({ type: 'integer', description: 'Milliseconds to wait for the key to exist.' }),
});

const valueHeaders = {
  ...entityTagHeader,
  'Nearstore-TTL': {
    description: 'Seconds left, rounded up, if the key expires.',
    schema: { type: 'integer' },
  },
} as const;

const notModified = { description: 'The key has a version that `If-None-Match` names.' };

const getRoute = createRoute({
  method: 'get',
  path: '/v1/{scope}/keys/{key}',
  operationId: 'getKey',
  summary: 'Read a value',
  request: {
    params: keyParams,
    query,
    headers: conditionalHeaders.extend({
      Range: z.string().optional().describe('One range of bytes, such as `bytes=0-99`.'),
      'If-Range': z.string().optional().describe('The ETag for which `Range` applies.'),
    }),
  },
  responses: {
    200: { description: 'The value.', headers: valueHeaders, content: valueContent },
    206: { description: 'The range.', headers: valueHeaders, content: valueContent },
    304: notModified,
    ...refusals(404, 412, 416),
  },
});

const headRoute = createRoute({
  method: 'head',
  path: getRoute.path,
  operationId: 'headKey',
  summary: 'Read the size, version and lifetime of a value',
  request: { params: keyParams, query, headers: conditionalHeaders },
  responses: {
    200: { description: 'The key exists.', headers: valueHeaders },
    304: notModified,
    ...refusals(404, 412),
  },
});

function describeVersion(ETag: string, { expiresAtMs }: StoredValue): Record<string, string> {
  if (expiresAtMs === undefined) return { ETag };
  const seconds = Math.max(1, Math.ceil((expiresAtMs - Date.now()) / 1000));
  return { ETag, 'Nearstore-TTL': String(seconds) };
}

export function addGetKey(app: App, services: Services): void {
  const tags = new EntityTags(services);
  // Hono answers HEAD with the handler of GET.
  app.openAPIRegistry.registerPath(headRoute);
  app.openapi(getRoute, async (c) => {
    const key = keyOf(c.env.incoming);
    const asked = c.req.valid('header');
    const options = requestOptions(c.var.caller, c.req.valid('param'), asked);
    const { wait: waitMs } = c.req.valid('query');
    const value = waitMs
      ? await openWhenWritten(services, c.var.caller, key, { ...options, waitMs }, c.req.raw.signal)
      : await services.engine.open(key, options);
    if (value === undefined) throw new Problem(404, 'the key does not exist');

    try {
      const name = { tenant: c.var.caller.tenant, scope: c.req.valid('param').scope, key };
      const headers = describeVersion(tags.tagOf(value.version, name), value);
      const failed = failedCondition(tags.conditionsOf(asked, name), value.version);
      if (failed === 'If-Match') throw new Problem(412, 'If-Match does not hold');
      if (failed === 'If-None-Match') return new Response(null, { status: 304, headers });

      headers['Content-Type'] = VALUE_TYPE;
      headers['Accept-Ranges'] = 'bytes';
      headers['Content-Length'] = String(value.sizeBytes);
      if (c.req.method === 'HEAD') return new Response(null, { headers });

      const isRangeCurrent = (asked['If-Range'] ?? headers.ETag) === headers.ETag;
      const range = isRangeCurrent ? readByteRange(asked.Range ?? '', value.sizeBytes) : undefined;
      if (range !== undefined) {
        headers['Content-Length'] = String(range.end - range.start);
        headers['Content-Range'] = `bytes ${range.start}-${range.end - 1}/${value.sizeBytes}`;
      }
      const head = { status: range === undefined ? 200 : 206, headers };
      const whole = { start: 0, end: value.sizeBytes };
      const part = range ?? whole;
      holdMemory(c, value.bytes?.length ?? Math.min(part.end - part.start, PIECE_BYTES));
      return await sendValue(c.env.outgoing, head, value, part);
    } finally {
      value.close();
    }
  });
}

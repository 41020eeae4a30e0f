import { createRoute, z } from '@hono/zod-openapi';
import { percentEncode } from '../requests/percent-encoding.js';
import { prefixOf } from '../requests/raw-target.js';
import { holdMemory } from '../requests/request-memory.js';
import { callerHeaders, refusals, requestOptions, scopeParams } from '../requests/schemas.js';
import type { App, Services } from '../requests/services.js';

const MAX_PAGE_KEYS = 10_000;
/** About what a full page takes while it is gathered. */
const GATHERING_BYTES = 512 * 1024;

const page = z
  .object({
    keys: z.array(z.string()).describe('Percent-encoded, in no particular order.'),
    cursor: z.string().nullable().describe('Gives the next page. Null on the last one.'),
  })
  .openapi('KeyPage');

const route = createRoute({
  method: 'get',
  path: '/v1/{scope}/keys',
  operationId: 'listKeys',
  summary: 'List keys, a page at a time',
  request: {
    params: scopeParams,
    headers: callerHeaders,
    query: z.object({
      prefix: z.string().optional().describe('Percent-encoded bytes that the keys start with.'),
      cursor: z.string().optional().describe('From the page before.'),
      limit: z
        .string()
        .regex(/^(0*[1-9]\d*)?$/, 'must be a whole number above 0')
        .optional()
        .openapi({
          type: 'integer',
          description: 'The most keys on a page: 1,000 unless given, and never over 10,000.',
        }),
    }),
  },
  responses: {
    200: { description: 'A page of keys.', content: { 'application/json': { schema: page } } },
    ...refusals(),
  },
});

export function addListKeys(app: App, services: Services): void {
  app.openapi(route, async (c) => {
    const { cursor = '', limit = '' } = c.req.valid('query');
    const options = requestOptions(c.var.caller, c.req.valid('param'), c.req.valid('header'));
    holdMemory(c, GATHERING_BYTES);
    const found = await services.engine.list({
      ...options,
      prefix: prefixOf(c.env.incoming),
      cursor: cursor === '' ? undefined : cursor,
      limit: limit === '' ? undefined : Math.min(Number(limit), MAX_PAGE_KEYS),
    });
    // Before encoding, which is the costly part and at most triples a key.
    holdMemory(
      c,
      found.keys.reduce((sum, key) => sum + 3 * (key.length + 1), 0),
    );
    return c.json({ keys: found.keys.map(percentEncode), cursor: found.cursor }, 200);
  });
}

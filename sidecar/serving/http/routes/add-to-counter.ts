import { createRoute, z } from '@hono/zod-openapi';
import { keyOf } from '../requests/raw-target.js';
import { callerHeaders, keyParams, refusals, requestOptions } from '../requests/schemas.js';
import type { App, Services } from '../requests/services.js';

const AMOUNT_RULE = 'must be an integer that fits in 64 bits, sign included';

const total = z.object({ value: z.int().openapi({ format: 'int64' }) }).openapi('Counter');

const route = createRoute({
  method: 'post',
  path: '/v1/{scope}/counters/{key}',
  operationId: 'addToCounter',
  summary: 'Add to an integer atomically',
  request: {
    params: keyParams,
    headers: callerHeaders,
    query: z.object({
      by: z
        .string()
        .regex(/^[+-]?\d+$/, AMOUNT_RULE)
        .transform(BigInt)
        .refine((amount) => BigInt.asIntN(64, amount) === amount, AMOUNT_RULE)
        .optional()
        .openapi({ type: 'integer', format: 'int64', description: '1 unless given.' }),
    }),
  },
  responses: {
    200: { description: 'The sum.', content: { 'application/json': { schema: total } } },
    ...refusals(409, 504),
  },
});

export function addCounters(app: App, services: Services): void {
  app.openapi(route, async (c) => {
    const options = requestOptions(c.var.caller, c.req.valid('param'), c.req.valid('header'));
    const { by = 1n } = c.req.valid('query');
    const value = await services.engine.increment(keyOf(c.env.incoming), by, options);
    // JSON.stringify has no way to write all 64 bits as a number.
    const body = `{"value":${String(value)}}`;
    return c.body(body, 200, { 'Content-Type': 'application/json' }) as never;
  });
}

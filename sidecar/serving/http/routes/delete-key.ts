import { createRoute } from '@hono/zod-openapi';
import { EntityTags } from '../requests/entity-tags.js';
import { Problem } from '../problems/problem.js';
import { keyOf } from '../requests/raw-target.js';
import { conditionalHeaders, keyParams, refusals, requestOptions } from '../requests/schemas.js';
import type { App, Services } from '../requests/services.js';

const route = createRoute({
  method: 'delete',
  path: '/v1/{scope}/keys/{key}',
  operationId: 'deleteKey',
  summary: 'Delete a key',
  request: { params: keyParams, headers: conditionalHeaders },
  responses: { 204: { description: 'The key was deleted.' }, ...refusals(404, 412, 504) },
});

export function addDeleteKey(app: App, services: Services): void {
  const tags = new EntityTags(services);
  app.openapi(route, async (c) => {
    const key = keyOf(c.env.incoming);
    const headers = c.req.valid('header');
    const name = { tenant: c.var.caller.tenant, scope: c.req.valid('param').scope, key };
    const options = {
      ...requestOptions(c.var.caller, c.req.valid('param'), headers),
      ...(await tags.conditionsOfWrite(headers, name)),
    };
    const existed = await services.engine.delete(key, options);
    if (!existed) throw new Problem(404, 'the key does not exist');
    return c.body(null, 204);
  });
}

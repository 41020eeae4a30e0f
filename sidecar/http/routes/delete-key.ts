import { createRoute } from '@hono/zod-openapi';
import { conditionsOf } from '../entity-tags.js';
import { Problem } from '../problem.js';
import { keyOf } from '../raw-target.js';
import { conditionalHeaders, keyParams, refusals, requestOptions } from '../schemas.js';
import { keysFor, type App, type Services } from '../services.js';

const route = createRoute({
  method: 'delete',
  path: '/v1/{scope}/keys/{key}',
  operationId: 'deleteKey',
  summary: 'Delete a key',
  request: { params: keyParams, headers: conditionalHeaders },
  responses: { 204: { description: 'The key was deleted.' }, ...refusals(404, 412, 504) },
});

export function addDeleteKey(app: App, services: Services): void {
  app.openapi(route, async (c) => {
    const headers = c.req.valid('header');
    const options = {
      ...requestOptions(c.var.caller, c.req.valid('param'), headers),
      ...conditionsOf(headers),
    };
    const existed = await keysFor(services, options).delete(keyOf(c.env.incoming), options);
    if (!existed) throw new Problem(404, 'the key does not exist');
    return c.body(null, 204);
  });
}

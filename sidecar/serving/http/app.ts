import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import { OpenAPIHono } from '@hono/zod-openapi';
import type { Context } from 'hono';
import type { Logger } from 'pino';
import { settingsOf } from '../../config/tenant-settings.js';
import { VERSION } from '../../engine/version.js';
import { preciseNowMs } from '../../system/tracing/span.js';
import { tracer } from '../../system/tracing/tracer.js';
import { Caller } from './requests/caller.js';
import { isBodyHeldBack } from './requests/expectation.js';
import { FairQueue } from './requests/fair-queue.js';
import { Problem } from './problems/problem.js';
import { RefusalLimit } from './requests/refusal-limit.js';
import { discardBody } from './requests/request-body.js';
import { beginRequestSpan } from './requests/request-span.js';
import { addCounters } from './routes/add-to-counter.js';
import { addDeleteKey } from './routes/delete-key.js';
import { addGetKey } from './routes/get-key.js';
import { addListKeys } from './routes/list-keys.js';
import { addPutKey } from './routes/put-key.js';
import type { App, AppEnvironment, Services } from './requests/services.js';

async function refuse(error: Error, c: Context<AppEnvironment>, log: Logger) {
  const { incoming, outgoing } = c.env;
  const problem = Problem.from(error);
  if (problem.status === 500) log.error({ err: error }, 'an HTTP request failed');
  if (outgoing.headersSent) {
    // Only a broken connection can still tell the client that the value is not whole.
    outgoing.destroy();
    return RESPONSE_ALREADY_SENT;
  }
  if (incoming.complete || isBodyHeldBack(outgoing)) return problem.toResponse();
  // The answer leaves at once. Only its end waits, since that may close the connection.
  const { status, headers, body } = problem;
  outgoing.writeHead(status, { ...headers, 'Content-Length': Buffer.byteLength(body) }).write(body);
  await discardBody(incoming, 'claim' in c.var);
  outgoing.end();
  return RESPONSE_ALREADY_SENT;
}

/** Answers 405 on every path that has a route for some other method. */
function refuseOtherMethods(app: App): void {
  const routes = app.routes.filter((route) => route.method !== 'ALL');
  for (const path of new Set(routes.map((route) => route.path))) {
    const methods = new Set(
      routes.filter((route) => route.path === path).map((route) => route.method),
    );
    if (methods.has('GET')) methods.add('HEAD');
    const Allow = [...methods].sort().join(', ');
    app.all(path, (c) => {
      throw new Problem(405, `this path takes ${Allow}, not ${c.req.method}`, { Allow });
    });
  }
}

/** Runs before anything else looks at a request, and before its body is read. */
function admitCallers(
  app: App,
  { authenticate, anonymous, quota, currentTenancy }: Services,
): void {
  const refusals = new RefusalLimit();
  const queue = new FairQueue((tenant) => settingsOf(currentTenancy(), tenant).weight ?? 1);
  app.use('/v1/*', async (c, next) => {
    const { socket } = c.env.incoming;
    const arrivedAtMs = tracer.isOn ? preciseNowMs() : undefined;
    const caller = await Caller.identify(c.env.incoming, authenticate).catch((error: unknown) => {
      if (Problem.from(error).status === 401) refusals.count(c.env);
      throw error;
    });
    c.set('caller', caller);
    if (arrivedAtMs !== undefined) caller.span = beginRequestSpan(c.env, caller, arrivedAtMs);
    refusals.reset(socket);
    c.set('claim', quota.count(socket, caller.tenant));
    anonymous.remove(socket);
    if (authenticate !== undefined) {
      await queue.admit(caller.tenant);
      // A route would wait in vain for the news that the connection has closed.
      if (socket.destroyed) throw new Problem(400, 'the connection has closed');
    }
    await next();
  });
  app.openAPIRegistry.registerComponent('securitySchemes', 'credential', {
    type: 'http',
    scheme: 'bearer',
    description: 'A token from `nearstore token`, or an OpenWhisk API key.',
  });
}

/** The routes of `http.sock`. Requests must pass through `hideKeyFromRouter` first. */
export function createApp(services: Services): App {
  const app: App = new OpenAPIHono({
    defaultHook(result) {
      if (result.success) return;
      const faults = result.error.issues.map(({ path, message }) => `${path.join('.')} ${message}`);
      throw new Problem(400, faults.join('; '));
    },
  });

  admitCallers(app, services);
  for (const add of [addGetKey, addPutKey, addDeleteKey, addListKeys, addCounters]) {
    add(app, services);
  }
  app.doc31('/openapi.json', {
    openapi: '3.1.0',
    info: {
      title: 'nearstore',
      version: VERSION,
      description: 'Durable keys and values, served on the Unix socket http.sock.',
    },
    security: services.authenticate === undefined ? [] : [{ credential: [] }],
  });
  refuseOtherMethods(app);

  app.notFound((c) => {
    const problem = new Problem(404, 'there is no such route; GET /openapi.json lists them');
    return refuse(problem, c, services.log);
  });
  app.onError((error, c) => {
    const caller = c.get('caller') as Caller | undefined;
    if (caller !== undefined) services.engine.countRefusal(caller.tenant, error);
    return refuse(error, c, services.log);
  });
  return app;
}

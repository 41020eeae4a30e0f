import type { HttpBindings } from '@hono/node-server';
import type { OpenAPIHono } from '@hono/zod-openapi';
import type { Logger } from 'pino';
import type { Engine } from '../engine/engine.js';

export type App = OpenAPIHono<{ Bindings: HttpBindings }>;

/** What the routes work with. */
export interface Services {
  engine: Engine;
  log: Logger;
  /** Aborts when the sidecar begins to stop. */
  stopping: AbortSignal;
}

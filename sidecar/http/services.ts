import type { HttpBindings } from '@hono/node-server';
import type { OpenAPIHono } from '@hono/zod-openapi';
import type { Logger } from 'pino';
import type { Tenancy } from '../config/tenant-settings.js';
import type { Engine } from '../engine/engine.js';
import type { Authenticate } from '../engine/types.js';
import type { Caller } from './caller.js';
import type { GuestList } from './guest-list.js';

export type App = OpenAPIHono<{ Bindings: HttpBindings; Variables: { caller: Caller } }>;

/** What the routes work with. */
export interface Services {
  engine: Engine;
  log: Logger;
  /** Without it, every caller is the default tenant. */
  authenticate: Authenticate | undefined;
  /** Only with `authenticate`. */
  guests: GuestList | undefined;
  currentTenancy: () => Tenancy;
  /** Aborts when the sidecar begins to stop. */
  stopping: AbortSignal;
}

import type { HttpBindings } from '@hono/node-server';
import type { OpenAPIHono } from '@hono/zod-openapi';
import type { Logger } from 'pino';
import type { Tenancy } from '../../../config/tenant-settings.js';
import type { ConnectionClaim } from '../../../engine/connection-claim.js';
import type { SidecarEngine } from '../../../engine/sidecar-engine.js';
import type { Authenticate } from '../../../engine/types.js';
import type { Caller } from './caller.js';
import type { ConnectionQuota } from '../connections/connection-quota.js';
import type { AnonymousConnections } from '../connections/anonymous-connections.js';

export interface AppEnvironment {
  Bindings: HttpBindings;
  Variables: { caller: Caller; claim: ConnectionClaim; heldBytes?: number };
}

export type App = OpenAPIHono<AppEnvironment>;

/** What the routes work with. */
export interface Services {
  engine: SidecarEngine;
  /** Whether the shared scope is a cluster's. */
  isMember?: boolean;
  log: Logger;
  /** Without it, every caller is the default tenant. */
  authenticate: Authenticate | undefined;
  anonymous: AnonymousConnections;
  quota: ConnectionQuota;
  currentTenancy: () => Tenancy;
  /** Aborts when the sidecar begins to stop. */
  stopping: AbortSignal;
}

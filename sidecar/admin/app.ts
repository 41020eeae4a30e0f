import { Hono } from 'hono';
import type { Tenancy } from '../config/tenant-settings.js';
import type { Engine } from '../engine/engine.js';
import { VERSION } from '../engine/version.js';
import { reportTenants } from './tenant-report.js';

export type Phase = 'recovering' | 'ready' | 'stopping';

/** Read-only routes for probes and operators. They show no key and no value. */
export function createAdminApp(
  engine: Engine,
  currentPhase: () => Phase,
  currentTenancy: () => Tenancy,
): Hono {
  const app = new Hono();
  app.get('/', (c) => c.text(`nearstore ${VERSION}\n\n/healthz\n/readyz\n/v1/stats\n`));
  app.get('/healthz', (c) => c.text('ok\n'));
  app.get('/readyz', (c) => {
    const phase = currentPhase();
    return c.text(`${phase}\n`, phase === 'ready' ? 200 : 503);
  });
  app.get('/v1/stats', (c) => {
    const stats = engine.stats();
    return c.json({
      version: VERSION,
      phase: currentPhase(),
      storage: engine.storage,
      ...stats,
      tenants: reportTenants(stats.tenants, currentTenancy()),
    });
  });
  return app;
}

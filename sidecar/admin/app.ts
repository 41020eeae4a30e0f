import { Hono } from 'hono';
import { VERSION } from '../engine/version.js';

export type Phase = 'recovering' | 'connecting' | 'ready' | 'stopping';

/** Read-only routes for probes and operators. They show no key and no value. */
export function createAdminApp(currentPhase: () => Phase, currentStats: () => object): Hono {
  const app = new Hono();
  app.get('/', (c) => c.text(`nearstore ${VERSION}\n\n/healthz\n/readyz\n/v1/stats\n`));
  app.get('/healthz', (c) => c.text('ok\n'));
  app.get('/readyz', (c) => {
    const phase = currentPhase();
    return c.text(`${phase}\n`, phase === 'ready' ? 200 : 503);
  });
  app.get('/v1/stats', (c) =>
    c.json({ version: VERSION, phase: currentPhase(), ...currentStats() }),
  );
  return app;
}

import { Hono } from 'hono';
import { VERSION } from '../../engine/version.js';
import { StepHistory } from '../diagnosis/step-history.js';
import type { Stats, Supplied } from '../stats/stats.js';

export type Phase = 'recovering' | 'connecting' | 'ready' | 'unreachable' | 'stopping';

/**
 * Read-only routes for probes and operators. They show no key and no value.
 * Unless the caller adds each step to `history`, it holds only those that somebody watched.
 * A probe awaits `refreshPhase` first.
 */
export function createAdminApp(
  currentPhase: () => Phase,
  currentStats: () => Supplied<Stats>,
  history = new StepHistory(),
  refreshPhase: () => Promise<void> = () => Promise.resolve(),
): Hono {
  const readStats = () => ({ version: VERSION, phase: currentPhase(), ...currentStats() });
  let dashboard: Promise<Hono> | undefined;

  const app = new Hono();
  app.on('GET', ['/', '/dashboard/*'], async (c) => {
    // Loaded by its first visitor, so that a start does not pay for it.
    dashboard ??= import('../dashboard/routes.js').then(({ createDashboard }) =>
      createDashboard(readStats, history),
    );
    return (await dashboard).fetch(c.req.raw);
  });
  app.get('/healthz', async (c) => {
    await refreshPhase();
    return currentPhase() === 'unreachable' ? c.text('unreachable\n', 503) : c.text('ok\n');
  });
  app.get('/readyz', async (c) => {
    await refreshPhase();
    const phase = currentPhase();
    return c.text(`${phase}\n`, phase === 'ready' ? 200 : 503);
  });
  app.get('/v1/stats', (c) => c.json(readStats()));
  return app;
}

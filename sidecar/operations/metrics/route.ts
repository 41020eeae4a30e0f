import type { Hono } from 'hono';
import type { Metric } from './metric.js';

export function addMetricsRoute(app: Hono, collect: () => Metric[]): void {
  app.get('/metrics', async (c) => {
    // Loaded here, so that a process that nobody scrapes does not pay for it.
    const { formatMetrics } = await import('./exposition.js');
    const type = 'text/plain; version=0.0.4; charset=utf-8';
    return c.text(formatMetrics(collect()), 200, { 'Content-Type': type });
  });
}

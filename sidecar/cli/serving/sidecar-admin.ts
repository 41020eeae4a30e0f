import type { Hono } from 'hono';
import { createAdminApp, type Phase } from '../../operations/admin/app.js';
import type { StepHistory } from '../../operations/diagnosis/step-history.js';
import { processMetrics } from '../../operations/metrics/process-metrics.js';
import { addMetricsRoute } from '../../operations/metrics/route.js';
import { sidecarMetrics } from '../../operations/metrics/sidecar-metrics.js';
import type { TenantMetrics } from '../../operations/metrics/tenant-metrics.js';
import { reportSidecar } from '../../operations/stats/sidecar-report.js';
import type { Cluster } from '../../cluster/cluster.js';
import type { Configuration } from '../../config/configuration.js';
import { nodeIdOf } from '../../config/control-settings.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import type { Steering } from '../../control/steering/steering.js';
import type { Exporter } from '../../system/tracing/exporter.js';

interface Surroundings {
  configuration: Configuration;
  engine: SidecarEngine;
  steering: Steering;
  cluster: Cluster | undefined;
  tenants: TenantMetrics;
  history: StepHistory;
  exporter: Exporter | undefined;
  currentPhase: () => Phase;
  refreshPhase: () => Promise<void>;
}

export function createSidecarAdmin(around: Surroundings): Hono {
  const { configuration, engine, steering, cluster, tenants, exporter, currentPhase } = around;
  const currentStats = () => ({
    ...reportSidecar(engine, configuration.settings, steering.report()),
    shared: cluster?.stats(),
    sharedScopeRefusal: cluster?.refusal ?? engine.replicas.sharedScopeRefusal(),
  });
  const app = createAdminApp(currentPhase, currentStats, around.history, around.refreshPhase);
  const { media, durability } = engine.storage;
  const about = { role: 'sidecar', node_id: nodeIdOf(configuration.settings), media, durability };
  addMetricsRoute(app, () => [
    ...processMetrics(currentPhase(), about, exporter?.counts),
    ...sidecarMetrics({ engine, tenants, control: steering.report(), cluster }),
  ]);
  return app;
}

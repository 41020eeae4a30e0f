import type { Cluster } from '../../cluster/cluster.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { mapLanes } from '../../engine/lanes/lanes.js';
import type { ControlReport } from '../../control/steering/steering.js';
import { clusterMetrics } from './cluster-metrics.js';
import { byLabel, counter, gauge, oneOf, type Metric } from './metric.js';
import { busMetrics } from './process-metrics.js';
import { spaceMetrics, storeMetrics } from './store-metrics.js';
import type { TenantMetrics } from './tenant-metrics.js';

interface Sources {
  engine: SidecarEngine;
  tenants: TenantMetrics;
  control: ControlReport;
  cluster: Cluster | undefined;
}

function controlMetrics({ source, counts, isOverloaded, bus }: ControlReport): Metric[] {
  const { rolledBack, ...outcomes } = counts;
  return [
    gauge(
      'nearstore_control_source',
      'Who sizes the pools. It is local while the controller is silent.',
      oneOf('source', ['controller', 'local', 'none'], source),
    ),
    counter(
      'nearstore_control_decisions_total',
      'Decisions that have arrived.',
      byLabel('outcome', outcomes),
    ),
    counter(
      'nearstore_control_rollbacks_total',
      'Changes that broke an SLA and were undone.',
      rolledBack,
    ),
    gauge('nearstore_overloaded', 'Whether the node cannot meet all its SLAs.', isOverloaded),
    ...busMetrics(bus),
  ];
}

export function sidecarMetrics({ engine, tenants, control, cluster }: Sources): Metric[] {
  const stats = engine.stats();
  const threads = mapLanes((lane) => stats.lanes[lane].threads);
  return [
    gauge('nearstore_lane_threads', "The size of the lane's pool.", byLabel('class', threads)),
    ...tenants.collect(stats.tenants),
    ...spaceMetrics(stats.store, stats.tiers),
    ...storeMetrics(stats.store),
    ...controlMetrics(control),
    ...clusterMetrics(cluster, engine),
  ];
}

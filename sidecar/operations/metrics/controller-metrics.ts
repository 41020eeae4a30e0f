import type { ControllerStats } from '../../control/controller/controller.js';
import { counter, gauge, type Metric } from './metric.js';
import { busMetrics } from './process-metrics.js';

export function controllerMetrics(stats: ControllerStats): Metric[] {
  return [
    gauge('nearstore_controller_nodes', 'Nodes that this replica answers.', stats.nodes),
    gauge(
      'nearstore_controller_overloaded_nodes',
      'Those that cannot meet all their SLAs.',
      stats.overloadedNodes.length,
    ),
    counter(
      'nearstore_controller_decisions_total',
      'Decisions that were published.',
      stats.decisions,
    ),
    counter(
      'nearstore_controller_policy_failures_total',
      'Steps in which the heuristic stood in for the policy.',
      stats.policyFailures,
    ),
    counter(
      'nearstore_controller_malformed_messages_total',
      'Messages that could not be read.',
      stats.malformedMessages,
    ),
    counter(
      'nearstore_controller_model_updates_total',
      'Updates of the shared model.',
      stats.modelUpdates,
    ),
    ...busMetrics(stats.bus),
  ];
}

import { headingOf, toRows, type Comparison } from '../comparison.js';
import type { Panel, Report } from '../report/report.js';
import type { Measurement, PlacementRun } from './run.js';
import { STEPS, type Scenario } from './scenario.js';

/** Draws the policies together, each by its first seed. */
export function placementReport(
  comparison: Comparison,
  runs: ReadonlyMap<string, PlacementRun[]>,
  { windowSeconds, iops }: Scenario,
): Report {
  const panel = (title: string, valueOf: (measurement: Measurement) => number): Panel => ({
    title,
    series: [...runs].map(([label, [first]]) => ({
      label,
      values: first?.measurements.map(valueOf) ?? [],
    })),
  });
  const run = {
    name: 'First seed',
    timesSeconds: Array.from({ length: STEPS + 1 }, (_, step) => step * windowSeconds),
    boundariesSeconds: [],
    panels: [
      panel("Sum of the nodes' latencies, ms", (each) => (iops.length * each.nodeLatencyUs) / 1000),
      panel('Mean read latency, ms', (each) => each.readLatencyUs / 1000),
      panel('Imbalance', (each) => each.imbalance),
      panel('Replicas moved', (each) => each.replicasMoved),
    ],
  };
  return {
    title: 'Replica placement',
    subtitle: headingOf(comparison),
    runs: [run],
    table: toRows(comparison),
    notes: comparison.notes,
  };
}

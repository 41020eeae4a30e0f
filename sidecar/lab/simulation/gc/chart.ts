import { headingOf, toRows, type Comparison } from '../comparison.js';
import type { Report, ReportRun } from '../report/report.js';
import type { GcRun } from './native-types.js';

function draw(name: string, { timeline }: GcRun): ReportRun {
  const latenciesUs = timeline.map(({ worstLatencyNs }) => worstLatencyNs / 1000);
  const spareSegments = timeline.map(({ leastSpareSegments }) => leastSpareSegments);
  return {
    name,
    timesSeconds: timeline.map(({ timeNs }) => timeNs / 1e9),
    // The end of the warm-up.
    boundariesSeconds: [(timeline[Math.floor(timeline.length / 5)]?.timeNs ?? 0) / 1e9],
    panels: [
      {
        title: 'Worst latency, µs',
        isLogarithmic: true,
        series: [{ label: 'latency', values: latenciesUs }],
      },
      { title: 'Spare segments', series: [{ label: 'fewest', values: spareSegments }] },
    ],
  };
}

export function gcReport(comparison: Comparison, runs: Map<string, GcRun[]>): Report {
  return {
    title: 'Garbage collection, simulated',
    subtitle: `${headingOf(comparison)} The charts show the first seed. The figures count from the grey line.`,
    runs: [...runs].flatMap(([name, [first]]) => (first === undefined ? [] : draw(name, first))),
    table: toRows(comparison),
    notes: comparison.notes,
  };
}

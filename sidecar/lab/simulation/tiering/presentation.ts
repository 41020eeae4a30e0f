// The figures of a tiering simulation, as columns of a table and as charts.
import { formatCount, formatMicroseconds, formatPercent } from '../../../system/terminal/table.js';
import { headingOf, toRows, type Column, type Comparison } from '../comparison.js';
import type { Panel, Report, ReportRun } from '../report/report.js';
import type { Stretch } from './run.js';
import type { TieringMetrics } from './native-types.js';

export function formatDecimalBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB'];
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), units.length - 1);
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power] ?? ''}`;
}

const formatWeighted = (value: number): string =>
  value < 100 ? value.toPrecision(3) : formatCount(value);

export const COLUMNS: (Column & { metric: keyof TieringMetrics })[] = [
  { metric: 'meanLatencyUs', title: 'Mean latency', format: formatMicroseconds },
  { metric: 'p99Us', title: 'p99', format: formatMicroseconds },
  { metric: 'weightedResponse', title: 'µs per KiB', format: formatWeighted },
  { metric: 'fastShare', title: 'On fast tier', format: formatPercent },
  { metric: 'bytesMigrated', title: 'Migrated', format: formatDecimalBytes },
  { metric: 'writeAmplification', title: 'Write amp.', format: (ratio) => ratio.toFixed(2) },
];

function runOf(name: string, stretches: Stretch[]): ReportRun {
  const series = (label: string, valueOf: (stretch: Stretch) => number) => ({
    label,
    values: stretches.map((stretch) => (stretch.requests === 0 ? null : valueOf(stretch))),
  });
  const panels: Panel[] = [
    {
      title: 'Latency, µs',
      isLogarithmic: true,
      series: [series('mean', (each) => each.meanLatencyUs), series('p99', (each) => each.p99Us)],
    },
    {
      title: 'Requests served by the fast tier, %',
      series: [series('share', (each) => 100 * each.fastShare)],
    },
    { title: 'Migrated, MB', series: [series('migrated', (each) => each.bytesMigrated / 1e6)] },
  ];
  const timesSeconds = stretches.map(({ startSeconds }) => startSeconds);
  return { name, timesSeconds, boundariesSeconds: [], panels };
}

export function reportOf(comparison: Comparison, firstRuns: Map<string, Stretch[]>): Report {
  const rank = ({ name }: ReportRun): number => Number(name !== comparison.defaultPolicy);
  return {
    title: 'Tiering, simulated',
    subtitle: `${headingOf(comparison)} The charts show the first seed, in steps of equally many requests.`,
    runs: [...firstRuns]
      .map(([name, stretches]) => runOf(name, stretches))
      .sort((a, b) => rank(a) - rank(b)),
    table: toRows(comparison),
    notes: comparison.notes,
  };
}

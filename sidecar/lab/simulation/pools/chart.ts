// The chart of the pools over time, for a simulated run or a live one.
import { LANES, type PoolSizes } from '../../../engine/lanes/lanes.js';
import { writeReport, type Panel, type Report, type ReportRun } from '../report/report.js';
import type { Phase } from './scenario.js';

export interface ChartStep {
  /** When the step began, since the start of the run. */
  seconds: number;
  /** A line is drawn wherever this changes. */
  phase: number | string;
  pools: PoolSizes;
  p99Us: number;
  bytesPerSecond: number;
  sla: Phase['sla'];
}

export interface ChartRun {
  name: string;
  steps: ChartStep[];
}

export interface PoolsChart extends Omit<Report, 'runs'> {
  /** The first is shown when the page opens. */
  runs: ChartRun[];
}

function panelsOf(steps: ChartStep[]): Panel[] {
  const againstTarget = (label: string, measure: keyof Phase['sla'], unit: number) => {
    const targets = steps.map(({ sla }) =>
      sla[measure] === undefined ? null : sla[measure] / unit,
    );
    return [
      { label, values: steps.map((step) => step[measure] / unit) },
      { label: 'target', values: targets, isTarget: true },
    ];
  };
  const isGigabytes = steps.some(({ bytesPerSecond }) => bytesPerSecond >= 2e9);
  return [
    {
      title: 'Threads',
      series: LANES.map((lane) => ({ label: lane, values: steps.map(({ pools }) => pools[lane]) })),
    },
    {
      title: 'Interactive p99, in µs (logarithmic)',
      isLogarithmic: true,
      series: againstTarget('p99', 'p99Us', 1),
    },
    {
      title: `Batch throughput, in ${isGigabytes ? 'GB/s' : 'MB/s'}`,
      series: againstTarget('throughput', 'bytesPerSecond', isGigabytes ? 1e9 : 1e6),
    },
  ];
}

function toReportRun({ name, steps }: ChartRun): ReportRun {
  const changes = steps.filter(
    ({ phase }, index) => index > 0 && phase !== steps[index - 1]?.phase,
  );
  return {
    name,
    timesSeconds: steps.map(({ seconds }) => seconds),
    boundariesSeconds: changes.map(({ seconds }) => seconds),
    panels: panelsOf(steps),
  };
}

export function toReport(chart: PoolsChart): Report {
  return { ...chart, runs: chart.runs.map(toReportRun) };
}

export function writePoolsChart(file: string, chart: PoolsChart): Promise<void> {
  return writeReport(file, toReport(chart));
}

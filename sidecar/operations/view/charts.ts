import { LANES } from '../../engine/lanes/lanes.js';
import type { TenantReport } from '../stats/tenant-report.js';
import { MINUTE_STEPS, type StepHistory } from '../diagnosis/step-history.js';
import { byteRateUnit, durationUnit, threeDigits, type Unit } from '../view-model/wording.js';
import type { Chart, Series } from '../view-model/view.js';

interface Measure {
  title: string;
  values: (number | null)[];
  missed: boolean[];
  target: number | undefined;
  unitFor: (value: number) => Unit;
  isLogarithmic: boolean;
}

function describe(values: (number | null)[], unit: string): string {
  const known = values.filter((value) => value !== null);
  if (known.length === 0) return 'no requests';
  return `from ${Math.min(...known)} to ${Math.max(...known)} ${unit}`;
}

function chartAgainstTarget(measure: Measure): Chart {
  const { title, missed, target, isLogarithmic } = measure;
  const unit = measure.unitFor(target ?? Math.max(0, ...measure.values.map((each) => each ?? 0)));
  const scale = (value: number | null) => (value === null ? null : threeDigits(value / unit.size));
  const values = measure.values.map(scale);
  const series: Series[] = [{ label: title, kind: 'measured', values }];
  let description = `${title}: ${describe(values, unit.name)}`;
  if (target !== undefined) {
    const misses = values.map((value, index) => (missed[index] ? value : null));
    series.push({ label: 'Target', kind: 'target', values: values.map(() => scale(target)) });
    series.push({ label: 'Missed', kind: 'missed', values: misses });
    description += `, missing its target in ${missed.filter(Boolean).length} of ${values.length} s`;
  }
  return { title, unit: unit.name, isLogarithmic, description, series };
}

export function tenantCharts(name: string, { sla }: TenantReport, history: StepHistory): Chart[] {
  const steps = history.stepsOf(name);
  if (steps.every((step) => step === undefined)) return [];
  const latency = chartAgainstTarget({
    title: 'Interactive p99',
    values: steps.map((step) => step?.p99Us ?? null),
    missed: steps.map((step) => step?.isMissed.p99 ?? false),
    target: sla.p99?.targetUs,
    unitFor: durationUnit,
    isLogarithmic: true,
  });
  const throughput = chartAgainstTarget({
    title: 'Throughput',
    values: steps.map((step) => step?.bytesPerSecond ?? 0),
    missed: steps.map((step) => step?.isMissed.throughput ?? false),
    target: sla.throughput?.targetBytesPerSecond,
    unitFor: byteRateUnit,
    isLogarithmic: false,
  });
  // A batch tenant's few odd requests would fill a chart with nothing.
  const isInteractive = steps.slice(-MINUTE_STEPS).some((step) => step?.p99Us);
  return isInteractive || sla.p99 !== undefined ? [latency, throughput] : [throughput];
}

export function laneChart(
  history: StepHistory,
  title: string,
  field: 'threads' | 'queueLength',
  unit: string,
): Chart {
  const series = LANES.map((lane) => ({
    label: lane,
    kind: lane,
    values: history.steps.map(({ lanes }) => Number(lanes[lane][field].toFixed(1))),
  }));
  const ranges = series.map(({ label, values }) => `${label} ${describe(values, unit)}`);
  const description = `${title}: ${ranges.join(', ')}`;
  return { title, unit, isLogarithmic: false, description, series };
}

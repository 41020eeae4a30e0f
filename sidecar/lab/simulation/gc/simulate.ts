// `nearstore simulate gc`, from its options to what it prints and draws.
import { DEFAULT_GC_POLICY, GC_POLICIES, type GcPolicyName } from '../../../engine/gc.js';
import { checkIn, type Supervision } from '../../../system/terminal/supervision.js';
import { formatCount, formatMicroseconds } from '../../../system/terminal/table.js';
import { readTrace } from '../../workload/trace/read.js';
import { loadLabAddon } from '../addon.js';
import { describeSeeds, type Column, type Comparison, type Figures } from '../comparison.js';
import type { Report } from '../report/report.js';
import { gcReport } from './chart.js';
import { toTraceRows } from './trace-rows.js';
import type {
  GcRun,
  GcScenario,
  GcSimulationClass,
  GcWorkload,
  NativeGcSimulation,
} from './native-types.js';

export interface GcOptions {
  trace?: string;
  workload: GcWorkload;
  fill: number;
  requests?: number;
  policies?: GcPolicyName[];
  seed: number;
  seeds: number;
}

export interface GcOutcome {
  comparison: Comparison;
  report: Report;
  warnings: string[];
}

const COLUMNS: Column[] = [
  { metric: 'p99Us', title: 'p99', format: formatMicroseconds },
  { metric: 'p9999Us', title: 'p99.99', format: formatMicroseconds },
  { metric: 'writeAmplification', title: 'Write amplification', format: (x) => x.toFixed(2) },
];

function figuresOf({ p99Ns, p9999Ns, writeAmplification }: GcRun): Figures {
  return { p99Us: p99Ns / 1000, p9999Us: p9999Ns / 1000, writeAmplification };
}

async function openSource(
  { trace: file, workload }: GcOptions,
  supervision: Supervision,
  warnings: string[],
): Promise<GcScenario['source']> {
  if (file === undefined) return workload;
  const trace = await readTrace(file, supervision);
  const { numbers, rows } = toTraceRows(trace);
  if (rows < trace.length) {
    warnings.push(`only the first ${formatCount(rows)} requests of the trace are simulated`);
  }
  return numbers;
}

function describeSetting(simulation: NativeGcSimulation, seed: number): string[] {
  const { requests, segments, segmentBytes } = simulation;
  const pool = `${formatCount(segments)} segments of ${segmentBytes / 1024 ** 2} MiB`;
  const bound = formatMicroseconds(simulation.run().p9999Ns / 1000);
  return [
    `Seed ${seed}: ${formatCount(requests)} requests of at most 64 KiB, on ${pool}.`,
    `If collection took no time, its p99.99 would be ${bound}.`,
  ];
}

function subjectOf(options: GcOptions): string {
  const { trace, workload, fill } = options;
  const pool = `the pool ${Number((100 * fill).toFixed(1))}% full`;
  return `${trace ?? `the synthetic workload ${workload}`}, ${pool}, ${describeSeeds(options)}`;
}

export async function simulateGc(options: GcOptions, supervision: Supervision): Promise<GcOutcome> {
  const { fill, requests = 0, seeds } = options;
  const warnings: string[] = [];
  const source = await openSource(options, supervision, warnings);
  const GcSimulation = loadLabAddon().GcSimulation as GcSimulationClass;
  const runs = new Map((options.policies ?? GC_POLICIES).map((name) => [name, [] as GcRun[]]));
  let notes: string[] | undefined;
  let finished = 0;

  for (let seed = options.seed; seed < options.seed + seeds; seed++) {
    const simulation = new GcSimulation({ source, fill, seed, requests });
    try {
      notes ??= describeSetting(simulation, seed);
      for (const [name, ofPolicy] of runs) {
        await checkIn(supervision, name, finished++ / (seeds * runs.size));
        ofPolicy.push(simulation.run(name));
      }
    } finally {
      simulation.close();
    }
  }

  if ([...runs.values()].flat().every((run) => run.collectedSegments === 0)) {
    warnings.push('no segment was collected: the run writes too little to compare the policies');
  }
  const comparison = {
    subject: subjectOf(options),
    defaultPolicy: DEFAULT_GC_POLICY,
    columns: COLUMNS,
    policies: new Map([...runs].map(([name, ofPolicy]) => [name, ofPolicy.map(figuresOf)])),
    notes: notes ?? [],
  };
  return { comparison, report: gcReport(comparison, runs), warnings };
}

// `nearstore simulate tiering`, from its options to what it prints and draws.
import { Random } from '../../../control/learning/random.js';
import { DEFAULT_TIERING_POLICY } from '../../../engine/tiering/policy-names.js';
import type { Supervision } from '../../../system/terminal/supervision.js';
import { formatCount } from '../../../system/terminal/table.js';
import { readTrace } from '../../workload/trace/read.js';
import { describeSeeds, type Comparison, type Figures } from '../comparison.js';
import type { Report } from '../report/report.js';
import { TIERING_CONTENDERS, type TieringContender } from './contender-names.js';
import { CONFIGURATIONS, TIER_DEVICES, type TierDeviceName } from './workloads/devices.js';
import { COLUMNS, formatDecimalBytes, reportOf } from './presentation.js';
import { toColumns, type RequestColumns } from './workloads/requests.js';
import { runPolicy, type Stretch } from './run.js';
import { DEFAULT_LOAD, scenarioOf } from './scenario.js';
import type { TieringScenario } from './native-types.js';
import {
  DEFAULT_WORKLOAD,
  WORKLOADS,
  type Workload,
  type WorkloadName,
} from './workloads/catalog.js';

export interface TieringOptions {
  trace?: string;
  workload?: WorkloadName;
  fastFraction: number;
  devices?: TierDeviceName[];
  load?: number;
  policies?: TieringContender[];
  seed: number;
  seeds: number;
}

export interface TieringOutcome {
  comparison: Comparison;
  report: Report;
}

interface Source extends Omit<Workload, 'generate'> {
  name: string;
  columnsOf: (seed: number) => RequestColumns;
}

async function openSource(options: TieringOptions, supervision: Supervision): Promise<Source> {
  if (options.trace !== undefined) {
    const trace = await readTrace(options.trace, supervision);
    const columns = toColumns(trace, trace.length);
    return { name: options.trace, requests: trace.length, columnsOf: () => columns };
  }
  const name = options.workload ?? DEFAULT_WORKLOAD;
  const workload: Workload = WORKLOADS[name];
  return {
    ...workload,
    name: `the synthetic workload ${name}`,
    columnsOf: (seed) => toColumns(workload.generate(new Random(seed)), workload.requests),
  };
}

function describeSystem(scenario: TieringScenario, names: string[], load: number): string[] {
  const tiers = scenario.tiers.map(({ capacityBytes }, tier) => {
    const holds = tier === names.length - 1 ? 'the rest' : formatDecimalBytes(capacityBytes);
    return `${names[tier] ?? ''} holds ${holds}`;
  });
  const notes = [
    `Tiers: ${tiers.join(', ')}.`,
    `Paced so that the slowest device alone would be ${Math.round(100 * load)}% busy.`,
  ];
  if (scenario.warmUpRequests > 0) {
    notes.push(`The first ${formatCount(scenario.warmUpRequests)} requests are not counted.`);
  }
  return notes;
}

export async function simulateTiering(
  options: TieringOptions,
  supervision: Supervision,
): Promise<TieringOutcome> {
  const { fastFraction, seed: firstSeed, seeds } = options;
  const source = await openSource(options, supervision);
  const published = options.devices === undefined ? source.system : undefined;
  const names = options.devices ?? published?.devices ?? CONFIGURATIONS.pmem;
  const load = options.load ?? published?.load ?? DEFAULT_LOAD;
  const devices = names.map((name) => TIER_DEVICES[name]);
  const rig = { devices, fastFraction, load, warmUpRequests: source.warmUpRequests };

  const contenders = options.policies ?? TIERING_CONTENDERS;
  const policies = new Map<string, Figures[]>(contenders.map((name) => [name, []]));
  const firstRuns = new Map<string, Stretch[]>();
  let notes: string[] = [];
  let runs = 0;
  const lastSeed = firstSeed + seeds - 1;
  for (let seed = firstSeed; seed <= lastSeed; seed++) {
    const scenario = scenarioOf(source.columnsOf(seed), rig, seed);
    if (seed === firstSeed) notes = describeSystem(scenario, names, load);
    for (const [name, figures] of policies) {
      supervision.onProgress?.(`${name}, seed ${seed}`, runs++ / (seeds * policies.size));
      const { metrics, stretches } = await runPolicy(scenario, name, seed, supervision.signal);
      figures.push({ ...metrics });
      if (seed === firstSeed) firstRuns.set(name, stretches);
    }
  }

  const comparison = {
    subject: `${source.name}, ${formatCount(source.requests)} requests, ${describeSeeds(options)}`,
    defaultPolicy: DEFAULT_TIERING_POLICY,
    columns: COLUMNS,
    policies,
    notes,
  };
  return { comparison, report: reportOf(comparison, firstRuns) };
}

// `nearstore simulate placement`, from its options to what it prints and draws.
import { Random } from '../../../control/learning/random.js';
import {
  DEFAULT_PLACEMENT_POLICY,
  PLACEMENT_POLICY_NAMES,
  type PlacementPolicyName,
} from '../../../config/placement-policy-names.js';
import { openPlacementPolicy } from '../../../control/placement/open-policy.js';
import { checkIn, type Supervision } from '../../../system/terminal/supervision.js';
import { formatCount, formatPercent } from '../../../system/terminal/table.js';
import { describeSeeds, type Column, type Comparison } from '../comparison.js';
import type { Report } from '../report/report.js';
import { placementReport } from './chart.js';
import { figuresOf, runPlacement, type PlacementRun } from './run.js';
import { dissertationScenario, STEPS, type Experiment } from './scenario.js';

/** The runs that the dissertation gives its agent to adapt to changed hardware. */
const ADAPTATION_RUNS = 7;

export interface PlacementOptions extends Experiment {
  model?: string;
  seed: number;
  seeds: number;
}

export interface PlacementOutcome {
  comparison: Comparison;
  report: Report;
  warnings: string[];
}

const COLUMNS: Column[] = [
  { metric: 'latencyReduction', title: 'Latency reduction', format: formatPercent },
  { metric: 'readLatencyReduction', title: 'Of the mean read', format: formatPercent },
  { metric: 'imbalance', title: 'Imbalance', format: formatPercent },
  { metric: 'replicasMoved', title: 'Replicas moved', format: formatCount },
];

const NOTES = [
  `Latency is the sum over the nodes, after ${STEPS} steps against before the first.`,
  'Imbalance is the part of the reads that would have to move to load each node by its IOPS.',
];

function subjectOf(options: PlacementOptions, iops: readonly number[]): string {
  const { zipf, virtualNodes, start } = options;
  const data = `${virtualNodes} virtual nodes at Zipf ${zipf}`;
  return `nodes of ${iops.join(', ')} IOPS, ${data}, a ${start} start, ${describeSeeds(options)}`;
}

async function runSeed(
  name: PlacementPolicyName,
  options: PlacementOptions,
  seed: number,
): Promise<PlacementRun> {
  const scenario = dissertationScenario(options);
  const random = new Random(seed).fork();
  const { policy, model } = await openPlacementPolicy({ name, modelFile: options.model }, random);
  if (model === undefined) return runPlacement(scenario, policy, seed);
  try {
    for (let run = 0; options.hardwareChange && run < ADAPTATION_RUNS; run += 1) {
      runPlacement(scenario, policy, random.integer(2 ** 30, 2 ** 31 - 1));
    }
    return runPlacement(scenario, policy, seed);
  } finally {
    policy.dispose();
  }
}

export async function simulatePlacement(
  options: PlacementOptions,
  supervision: Supervision,
): Promise<PlacementOutcome> {
  const runs = new Map(PLACEMENT_POLICY_NAMES.map((name) => [name, [] as PlacementRun[]]));
  let finished = 0;
  for (let seed = options.seed; seed < options.seed + options.seeds; seed++) {
    for (const [name, ofPolicy] of runs) {
      await checkIn(supervision, name, finished++ / (options.seeds * runs.size));
      ofPolicy.push(await runSeed(name, options, seed));
    }
  }

  const warnings = [...runs].flatMap(([name, ofPolicy]) => {
    const failures = ofPolicy.flatMap((run) => run.failures);
    const summary = `the heuristic stood in for ${name} in ${failures.length} steps`;
    return failures.slice(0, 1).map(({ message }) => `${summary}: ${message}`);
  });
  const scenario = dissertationScenario(options);
  const comparison = {
    subject: subjectOf(options, scenario.iops),
    defaultPolicy: DEFAULT_PLACEMENT_POLICY,
    columns: COLUMNS,
    policies: new Map([...runs].map(([name, ofPolicy]) => [name, ofPolicy.map(figuresOf)])),
    notes: NOTES,
  };
  return { comparison, report: placementReport(comparison, runs, scenario), warnings };
}

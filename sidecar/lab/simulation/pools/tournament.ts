// Runs every contender through the same scenarios, with each seed.
import type { Supervision } from '../../../system/terminal/supervision.js';
import type { Figures } from '../comparison.js';
import { mean } from '../../../control/learning/statistics.js';
import type { ChartStep } from './chart.js';
import type { Contender } from './contender-names.js';
import { withSizer, type ModelFiles } from './contenders.js';
import { measure } from './metrics.js';
import { runSupervised, type StepRecord } from './run.js';
import type { Scenario } from './scenario.js';

/** Sets apart the noise of one seed's scenarios, and of the next seed's. */
const SCENARIO_SEED_STRIDE = 1_000_003;

export interface Tournament {
  contenders: Contender[];
  seeds: number[];
  scenariosOf: (seed: number) => Scenario[];
  modelFiles: ModelFiles;
}

export interface Standing {
  name: Contender;
  /** For each seed, the means over its scenarios. */
  seeds: Figures[];
  /** The first scenario of the first seed. */
  firstRun: ChartStep[];
  /** The steps in which the heuristic stood in for the policy. */
  failures: { steps: number; firstReason?: string };
}

function meansOf(runs: Figures[]): Figures {
  const meanOf = (metric: string) => mean(runs.map((run) => run[metric] ?? NaN));
  return Object.fromEntries(Object.keys(runs[0] ?? {}).map((metric) => [metric, meanOf(metric)]));
}

function toChartSteps(records: StepRecord[], { phases }: Scenario): ChartStep[] {
  return records.map((record, seconds) => ({
    ...record,
    seconds,
    sla: phases[record.phase]?.sla ?? {},
  }));
}

/** Adds a seed to the standing. */
async function play(
  standing: Standing,
  round: { seed: number; scenarios: Scenario[]; modelFiles: ModelFiles },
  onPause: (fraction: number) => void,
): Promise<void> {
  const { scenarios, modelFiles } = round;
  const onPolicyFailure = ({ message }: Error) => {
    standing.failures.steps += 1;
    standing.failures.firstReason ??= message;
  };
  const runs: Figures[] = [];
  for (const [index, scenario] of scenarios.entries()) {
    const seed = round.seed + index * SCENARIO_SEED_STRIDE;
    const options = { seed, modelFiles, onPolicyFailure };
    const records = await withSizer(standing.name, scenario, options, (sizer) =>
      runSupervised(scenario, sizer, seed, (fraction) => {
        onPause((index + fraction) / scenarios.length);
      }),
    );
    if (standing.firstRun.length === 0) standing.firstRun = toChartSteps(records, scenario);
    runs.push({ ...measure(records, scenario.phaseSteps) });
  }
  standing.seeds.push(meansOf(runs));
}

export async function runTournament(
  { contenders, seeds, scenariosOf, modelFiles }: Tournament,
  { signal, onProgress }: Supervision = {},
): Promise<Standing[]> {
  const standings = contenders.map((name): Standing => ({
    name,
    seeds: [],
    firstRun: [],
    failures: { steps: 0 },
  }));
  let played = 0;
  for (const seed of seeds) {
    const scenarios = scenariosOf(seed);
    for (const standing of standings) {
      await play(standing, { seed, scenarios, modelFiles }, (fraction) => {
        signal?.throwIfAborted();
        const rounds = seeds.length * standings.length;
        onProgress?.(`${standing.name}, seed ${seed}`, (played + fraction) / rounds);
      });
      played += 1;
    }
  }
  return standings;
}

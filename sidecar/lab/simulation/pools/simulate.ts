// `nearstore simulate pools`, from its options to what it prints and draws.
import { DEFAULT_POLICY } from '../../../config/pool-policy-names.js';
import { hostOf } from '../../../engine/device/host.js';
import { DEVICES, type DeviceName } from '../../../engine/device/optane.js';
import { Random } from '../../../control/learning/random.js';
import type { Supervision } from '../../../system/terminal/supervision.js';
import { formatCount } from '../../../system/terminal/table.js';
import { describeSeeds, headingOf, toRows, type Comparison } from '../comparison.js';
import type { Report } from '../report/report.js';
import { toReport, type PoolsChart } from './chart.js';
import { CONTENDERS, type Contender } from './contender-names.js';
import { assignModel } from './contenders.js';
import { DEFAULT_SCENARIO } from './default-scenario.js';
import { randomHost, randomScenario } from './random-scenario.js';
import { readScenario } from './scenario-file.js';
import {
  COLUMNS,
  describeFailures,
  describePhases,
  figuresByPolicy,
  OF_ORACLE,
} from './summary.js';
import { runTournament, type Standing, type Tournament } from './tournament.js';

export interface PoolsOptions {
  scenario?: string;
  randomScenarios?: number;
  device?: DeviceName;
  policies?: Contender[];
  model?: string;
  seed: number;
  seeds: number;
}

export interface PoolsOutcome {
  comparison: Comparison;
  report: Report;
  warnings: string[];
}

type Setting = Pick<Comparison, 'subject' | 'columns' | 'notes'> & Pick<Tournament, 'scenariosOf'>;

async function oneScenario(file: string | undefined): Promise<Setting> {
  const scenario = file === undefined ? DEFAULT_SCENARIO : await readScenario(file);
  return {
    subject: `${file ?? 'the default scenario'}, ${formatCount(scenario.steps)} steps of a second`,
    columns: COLUMNS,
    notes: describePhases(scenario),
    scenariosOf: () => [scenario],
  };
}

function randomScenarios(count: number, device: DeviceName | undefined): Setting {
  const scenarios = count === 1 ? 'one random scenario' : `means of ${count} random scenarios`;
  return {
    subject: `${scenarios} on ${device ?? 'random hosts'}`,
    columns: [...COLUMNS, OF_ORACLE],
    notes: [],
    scenariosOf(seed) {
      const random = new Random(seed).fork().fork();
      const drawHost = () => (device === undefined ? randomHost(random) : hostOf(DEVICES[device]));
      return Array.from({ length: count }, () => randomScenario(random, drawHost()));
    },
  };
}

function chartOf(comparison: Comparison, standings: Standing[], options: PoolsOptions): PoolsChart {
  const rank = ({ name }: Standing) => Number(name !== DEFAULT_POLICY);
  const isOneOfMany = options.seeds * (options.randomScenarios ?? 1) > 1;
  const shown = isOneOfMany ? ` The charts show the first run of seed ${options.seed}.` : '';
  return {
    title: 'Thread pools, simulated',
    subtitle: `${headingOf(comparison)}${shown} Grey lines mark the changes of phase.`,
    runs: standings
      .toSorted((a, b) => rank(a) - rank(b))
      .map(({ name, firstRun }) => ({ name, steps: firstRun })),
    table: toRows(comparison),
    notes: comparison.notes,
  };
}

export async function simulatePools(
  options: PoolsOptions,
  supervision: Supervision,
): Promise<PoolsOutcome> {
  const { seed, model, policies = CONTENDERS, randomScenarios: count } = options;
  const yardsticks: Contender[] = count === undefined ? [] : ['oracle'];
  const contenders = [...new Set([...policies, ...yardsticks])];
  const modelFiles = model === undefined ? {} : await assignModel(model, contenders);
  const { subject, columns, notes, scenariosOf } =
    count === undefined
      ? await oneScenario(options.scenario)
      : randomScenarios(count, options.device);
  const seeds = Array.from({ length: options.seeds }, (_, index) => seed + index);
  const standings = await runTournament(
    { contenders, seeds, scenariosOf, modelFiles },
    supervision,
  );

  const comparison = {
    subject: `${subject}, ${describeSeeds(options)}`,
    defaultPolicy: DEFAULT_POLICY,
    columns,
    policies: figuresByPolicy(standings),
    notes,
  };
  const report = toReport(chartOf(comparison, standings, options));
  return { comparison, report, warnings: describeFailures(standings) };
}

import { Command, InvalidArgumentError, Option } from 'commander';
import { readChoice } from '../config/values.js';
import { DEVICE_NAMES } from '../device/optane.js';
import { toJson, toText } from '../simulation/comparison.js';
import { CONTENDERS, type Contender } from '../simulation/pools/contender-names.js';
import type { PoolsOptions } from '../simulation/pools/simulate.js';
import { wholeNumber } from '../workload/options.js';
import { withProgress } from '../workload/progress.js';
import { gcCommand } from './simulate-gc.js';
import { placementCommand } from './simulate-placement.js';
import { tieringCommand } from './simulate-tiering.js';

const MAX_SEED = 1e9;
const MAX_SEEDS = 100;
const MAX_RANDOM_SCENARIOS = 1000;

interface PoolsFlags extends PoolsOptions {
  json?: boolean;
  report?: string;
}

function parsePolicies(text: string): Contender[] {
  try {
    return text.split(',').map(readChoice(CONTENDERS));
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
}

async function runPools(flags: PoolsFlags): Promise<void> {
  if (flags.device !== undefined && flags.randomScenarios === undefined) {
    throw new Error('--device goes with --random-scenarios; a scenario file names its own device');
  }
  // Loaded here, so that the other commands do not pay for the simulator and the policies.
  const { simulatePools } = await import('../simulation/pools/simulate.js');
  const { writePoolsChart } = await import('../simulation/pools/chart.js');
  const { comparison, chart, warnings } = await withProgress((supervision) =>
    simulatePools(flags, supervision),
  );

  for (const warning of warnings) console.error(`nearstore: ${warning}`);
  // Printed first, so that a long run is not lost to a report that cannot be written.
  console.log(flags.json ? toJson(comparison) : toText(comparison));
  if (flags.report !== undefined) await writePoolsChart(flags.report, chart);
}

function poolsCommand(): Command {
  return new Command('pools')
    .description('compare the ways of sizing the thread pools, on a model of the device')
    .option('--scenario <file>', 'phases of load with their SLAs, in YAML (default: four built in)')
    .addOption(
      new Option('--random-scenarios <count>', 'draw this many, and compare with the oracle')
        .argParser(wholeNumber(1, MAX_RANDOM_SCENARIOS))
        .conflicts('scenario'),
    )
    .addOption(
      new Option('--device <name>', 'for random scenarios, in place of random hosts').choices(
        DEVICE_NAMES,
      ),
    )
    .option('--policies <a,b>', `some of ${CONTENDERS.join(', ')} (default: all)`, parsePolicies)
    .option('--model <file>', 'a trained model, for the policy that it names')
    .option(
      '--seed <number>',
      'sets the order of phases and the noise',
      wholeNumber(0, MAX_SEED),
      1,
    )
    .option('--seeds <count>', 'give medians of this many seeds', wholeNumber(1, MAX_SEEDS), 1)
    .option('--json', 'print the figures as JSON')
    .option('--report <file.html>', 'also draw the runs, as a page that stands alone')
    .action(runPools);
}

export function simulateCommand(): Command {
  return new Command('simulate')
    .description('run the policies that ship against a model, beside their baselines')
    .addCommand(poolsCommand())
    .addCommand(tieringCommand())
    .addCommand(gcCommand())
    .addCommand(placementCommand());
}

import { Command, InvalidArgumentError, Option } from 'commander';
import { readChoice } from '../config/values.js';
import { toJson, toText } from '../simulation/comparison.js';
import { TIERING_CONTENDERS } from '../simulation/tiering/contender-names.js';
import {
  CONFIGURATIONS,
  TIER_DEVICES,
  type TierDeviceName,
} from '../simulation/tiering/devices.js';
import { DEFAULT_FAST_FRACTION, DEFAULT_LOAD } from '../simulation/tiering/scenario.js';
import type { TieringOptions } from '../simulation/tiering/simulate.js';
import { DEFAULT_WORKLOAD, WORKLOAD_NAMES } from '../simulation/tiering/workloads/catalog.js';
import { wholeNumber } from '../workload/options.js';
import { withProgress } from '../workload/progress.js';

const MAX_SEED = 1e9;
const MAX_SEEDS = 100;
const DEVICE_NAMES = Object.keys(TIER_DEVICES) as TierDeviceName[];
const DEVICE_CHOICES =
  `one of ${Object.keys(CONFIGURATIONS).join(', ')}; ` +
  `or two to four of ${DEVICE_NAMES.join(', ')}, with the fastest first`;

interface TieringFlags extends TieringOptions {
  json?: boolean;
  report?: string;
}

function listOf<Name extends string>(names: readonly Name[]): (text: string) => Name[] {
  return (text) => {
    try {
      return text.split(',').map(readChoice(names));
    } catch (error) {
      throw new InvalidArgumentError(`${(error as Error).message}.`);
    }
  };
}

function parseDevices(text: string): TierDeviceName[] {
  const configuration = Object.entries(CONFIGURATIONS).find(([name]) => name === text);
  if (configuration !== undefined) return configuration[1];
  const count = text.split(',').length;
  if (count < 2 || count > 4) throw new InvalidArgumentError(`It must be ${DEVICE_CHOICES}.`);
  return listOf(DEVICE_NAMES)(text);
}

function numberFrom(least: number, most: number): (text: string) => number {
  return (text) => {
    const number = Number(text);
    if (number >= least && number <= most) return number;
    throw new InvalidArgumentError(`It must be a number from ${least} to ${most}.`);
  };
}

async function runTiering(flags: TieringFlags): Promise<void> {
  // Loaded here, so that the other commands do not pay for the simulator and the trainers.
  const { simulateTiering } = await import('../simulation/tiering/simulate.js');
  const { writeReport } = await import('../simulation/report/report.js');
  const { comparison, report } = await withProgress((supervision) =>
    simulateTiering(flags, supervision),
  );
  // Printed first, so that a long run is not lost to a report that cannot be written.
  console.log(flags.json ? toJson(comparison) : toText(comparison));
  if (flags.report !== undefined) await writeReport(flags.report, report);
}

export function tieringCommand(): Command {
  return new Command('tiering')
    .description('compare the ways of placing objects on tiers, on models of the devices')
    .option('--trace <file>', 'requests, in any format that replay takes')
    .addOption(
      new Option('--workload <name>', `synthetic requests (default: ${DEFAULT_WORKLOAD})`)
        .choices(WORKLOAD_NAMES)
        .conflicts('trace'),
    )
    .option(
      '--fast-fraction <share>',
      'how much of the data the fastest tier holds',
      numberFrom(0.0001, 1),
      DEFAULT_FAST_FRACTION,
    )
    .option('--devices <names>', `${DEVICE_CHOICES} (default: pmem)`, parseDevices)
    .option(
      '--load <share>',
      `sets the pace: how busy the slowest device would be alone (default: ${DEFAULT_LOAD})`,
      numberFrom(0.01, 100),
    )
    .option(
      '--policies <a,b>',
      `some of ${TIERING_CONTENDERS.join(', ')} (default: all)`,
      listOf(TIERING_CONTENDERS),
    )
    .option('--seed <number>', 'sets every random draw', wholeNumber(0, MAX_SEED), 1)
    .option('--seeds <count>', 'give medians of this many seeds', wholeNumber(1, MAX_SEEDS), 1)
    .option('--json', 'print the figures as JSON')
    .option('--report <file.html>', 'also draw the runs, as a page that stands alone')
    .action(runTiering);
}

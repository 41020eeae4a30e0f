import { Command, InvalidArgumentError, Option } from 'commander';
import { TIERING_CONTENDERS } from '../../lab/simulation/tiering/contender-names.js';
import {
  CONFIGURATIONS,
  TIER_DEVICES,
  type TierDeviceName,
} from '../../lab/simulation/tiering/workloads/devices.js';
import { DEFAULT_FAST_FRACTION, DEFAULT_LOAD } from '../../lab/simulation/tiering/scenario.js';
import type { TieringOptions } from '../../lab/simulation/tiering/simulate.js';
import {
  DEFAULT_WORKLOAD,
  WORKLOAD_NAMES,
} from '../../lab/simulation/tiering/workloads/catalog.js';
import { listOf, numberFrom } from '../options/arguments.js';
import { addRunOptions, runSimulation, type OutputFlags } from './run.js';

const DEVICE_NAMES = Object.keys(TIER_DEVICES) as TierDeviceName[];
const DEVICE_CHOICES =
  `one of ${Object.keys(CONFIGURATIONS).join(', ')}; ` +
  `or two to four of ${DEVICE_NAMES.join(', ')}, with the fastest first`;

function parseDevices(text: string): TierDeviceName[] {
  const configuration = Object.entries(CONFIGURATIONS).find(([name]) => name === text);
  if (configuration !== undefined) return configuration[1];
  const count = text.split(',').length;
  if (count < 2 || count > 4) throw new InvalidArgumentError(`It must be ${DEVICE_CHOICES}.`);
  return listOf(DEVICE_NAMES)(text);
}

async function runTiering(flags: TieringOptions & OutputFlags): Promise<void> {
  // Loaded here, so that the other commands do not pay for the simulator and the trainers.
  const { simulateTiering } = await import('../../lab/simulation/tiering/simulate.js');
  await runSimulation(simulateTiering, flags);
}

export function tieringCommand(): Command {
  const command = new Command('tiering')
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
    );
  return addRunOptions(command, 'sets every random draw').action(runTiering);
}

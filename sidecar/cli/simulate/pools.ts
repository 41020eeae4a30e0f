import { Command, Option } from 'commander';
import { DEVICE_NAMES } from '../../engine/device/optane.js';
import { CONTENDERS } from '../../lab/simulation/pools/contender-names.js';
import type { PoolsOptions } from '../../lab/simulation/pools/simulate.js';
import { listOf, wholeNumber } from '../options/arguments.js';
import { addRunOptions, runSimulation, type OutputFlags } from './run.js';

const MAX_RANDOM_SCENARIOS = 1000;

async function runPools(flags: PoolsOptions & OutputFlags): Promise<void> {
  if (flags.device !== undefined && flags.randomScenarios === undefined) {
    throw new Error('--device goes with --random-scenarios; a scenario file names its own device');
  }
  // Loaded here, so that the other commands do not pay for the simulator and the policies.
  const { simulatePools } = await import('../../lab/simulation/pools/simulate.js');
  await runSimulation(simulatePools, flags);
}

export function poolsCommand(): Command {
  const command = new Command('pools')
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
    .option(
      '--policies <a,b>',
      `some of ${CONTENDERS.join(', ')} (default: all)`,
      listOf(CONTENDERS),
    )
    .option('--model <file>', 'a trained model, for the policy that it names');
  return addRunOptions(command, 'sets the order of phases and the noise').action(runPools);
}

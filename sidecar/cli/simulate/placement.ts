import { Command, Option } from 'commander';
import { STARTS } from '../../lab/simulation/placement/scenario.js';
import type { PlacementOptions } from '../../lab/simulation/placement/simulate.js';
import { numberFrom, wholeNumber } from '../options/arguments.js';
import { addRunOptions, runSimulation, type OutputFlags } from './run.js';

const MAX_ZIPF = 4;
const MAX_VIRTUAL_NODES = 65_536;

const EXAMPLES = `
The dissertation's three experiments:
  nearstore simulate placement --zipf 0.1      (and 1.0, and 1.8)
  nearstore simulate placement --zipf 0.1 --virtual-nodes 4096
  nearstore simulate placement --zipf 0.1 --hardware-change`;

async function runPlacement(flags: PlacementOptions & OutputFlags): Promise<void> {
  // Loaded here, so that the other commands do not pay for the simulator.
  const { simulatePlacement } = await import('../../lab/simulation/placement/simulate.js');
  await runSimulation(simulatePlacement, flags);
}

export function placementCommand(): Command {
  const command = new Command('placement')
    .description('compare the ways of placing replicas, on a model of six unequal nodes')
    .option(
      '--zipf <exponent>',
      'how unevenly the virtual nodes are read',
      numberFrom(0, MAX_ZIPF),
      1,
    )
    .option(
      '--virtual-nodes <count>',
      'how many partitions the data has',
      wholeNumber(1, MAX_VIRTUAL_NODES),
      1024,
    )
    .option('--hardware-change', 'make three nodes a tenth faster, and let dqn adapt first')
    .addOption(
      new Option('--start <placement>', 'stressed has the hottest data on the weakest node')
        .choices(STARTS)
        .default('stressed'),
    )
    .option('--model <file>', 'a trained model for dqn, in place of the shipped one');
  return addRunOptions(command, 'sets the start and the reads')
    .addHelpText('after', EXAMPLES)
    .action(runPlacement);
}

import { Command, Option } from 'commander';
import { GC_POLICIES } from '../../engine/gc.js';
import { GC_WORKLOADS } from '../../lab/simulation/gc/native-types.js';
import { nativeFile } from '../../system/files/package-file.js';
import type { GcOptions } from '../../lab/simulation/gc/simulate.js';
import { listOf, numberFrom, wholeNumber } from '../options/arguments.js';
import { addRunOptions, runSimulation, type OutputFlags } from './run.js';

const MIN_FILL = 0.8;
const MAX_FILL = 0.9;
const MIN_REQUESTS = 1000;
const MAX_REQUESTS = 50_000_000;

async function runGc(flags: GcOptions & OutputFlags): Promise<void> {
  // A first use builds it now, and not under the progress bar.
  nativeFile('nearstore-lab.node');
  // Loaded here, so that the other commands do not pay for the simulator.
  const { simulateGc } = await import('../../lab/simulation/gc/simulate.js');
  await runSimulation(simulateGc, flags);
}

export function gcCommand(): Command {
  const command = new Command('gc')
    .description('compare the ways of timing garbage collection, on a model of the pool')
    .option('--trace <file>', 'requests in any format that replay reads')
    .addOption(
      new Option('--workload <name>', 'a synthetic workload')
        .choices(GC_WORKLOADS)
        .default('bursty')
        .conflicts('trace'),
    )
    .option(
      '--fill <share>',
      "how much of the pool's bytes is live",
      numberFrom(MIN_FILL, MAX_FILL),
      MIN_FILL,
    )
    .option(
      '--requests <count>',
      'how many to simulate (default: enough for a steady state)',
      wholeNumber(MIN_REQUESTS, MAX_REQUESTS),
    )
    .option(
      '--policies <a,b>',
      `some of ${GC_POLICIES.join(', ')} (default: all)`,
      listOf(GC_POLICIES),
    );
  return addRunOptions(command, 'sets the workload and its timing').action(runGc);
}

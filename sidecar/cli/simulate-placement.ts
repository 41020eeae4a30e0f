import { Command, InvalidArgumentError, Option } from 'commander';
import { toJson, toText } from '../simulation/comparison.js';
import { STARTS } from '../simulation/placement/scenario.js';
import type { PlacementOptions } from '../simulation/placement/simulate.js';
import { wholeNumber } from '../workload/options.js';
import { withProgress } from '../workload/progress.js';

const MAX_SEED = 1e9;
const MAX_SEEDS = 100;
const MAX_ZIPF = 4;
const MAX_VIRTUAL_NODES = 65_536;

const EXAMPLES = `
The dissertation's three experiments:
  nearstore simulate placement --zipf 0.1      (and 1.0, and 1.8)
  nearstore simulate placement --zipf 0.1 --virtual-nodes 4096
  nearstore simulate placement --zipf 0.1 --hardware-change`;

interface PlacementFlags extends PlacementOptions {
  json?: boolean;
  report?: string;
}

function parseZipf(text: string): number {
  const zipf = text.trim() === '' ? NaN : Number(text);
  if (zipf >= 0 && zipf <= MAX_ZIPF) return zipf;
  throw new InvalidArgumentError(`It must be a number from 0 to ${MAX_ZIPF}.`);
}

async function runPlacement(flags: PlacementFlags): Promise<void> {
  // Loaded here, so that the other commands do not pay for the simulator.
  const { simulatePlacement } = await import('../simulation/placement/simulate.js');
  const { writeReport } = await import('../simulation/report/report.js');
  const { comparison, report, warnings } = await withProgress((supervision) =>
    simulatePlacement(flags, supervision),
  );

  for (const warning of warnings) console.error(`nearstore: ${warning}`);
  console.log(flags.json ? toJson(comparison) : toText(comparison));
  if (flags.report !== undefined) await writeReport(flags.report, report);
}

export function placementCommand(): Command {
  return new Command('placement')
    .description('compare the ways of placing replicas, on a model of six unequal nodes')
    .option('--zipf <exponent>', 'how unevenly the virtual nodes are read', parseZipf, 1)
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
    .option('--model <file>', 'a trained model for dqn, in place of the shipped one')
    .option('--seed <number>', 'sets the start and the reads', wholeNumber(0, MAX_SEED), 1)
    .option('--seeds <count>', 'give medians of this many seeds', wholeNumber(1, MAX_SEEDS), 1)
    .option('--json', 'print the figures as JSON')
    .option('--report <file.html>', 'also draw the runs, as a page that stands alone')
    .addHelpText('after', EXAMPLES)
    .action(runPlacement);
}

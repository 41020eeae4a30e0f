import { Command, InvalidArgumentError, Option } from 'commander';
import { readChoice } from '../config/values.js';
import { GC_POLICIES, GC_WORKLOADS, type GcPolicyName } from '../engine/gc.js';
import { nativeFile } from '../files/package-file.js';
import { toJson, toText } from '../simulation/comparison.js';
import type { GcOptions } from '../simulation/gc/simulate.js';
import { wholeNumber } from '../workload/options.js';
import { withProgress } from '../workload/progress.js';

const MAX_SEED = 1e9;
const MAX_SEEDS = 100;
const MIN_FILL = 0.8;
const MAX_FILL = 0.9;
const MIN_REQUESTS = 1000;
const MAX_REQUESTS = 50_000_000;

interface GcFlags extends GcOptions {
  json?: boolean;
  report?: string;
}

function parsePolicies(text: string): GcPolicyName[] {
  try {
    return text.split(',').map(readChoice(GC_POLICIES));
  } catch (error) {
    throw new InvalidArgumentError(`${(error as Error).message}.`);
  }
}

function parseFill(text: string): number {
  const fill = Number(text);
  if (fill >= MIN_FILL && fill <= MAX_FILL) return fill;
  throw new InvalidArgumentError(`It must be a number from ${MIN_FILL} to ${MAX_FILL}.`);
}

async function runGc(flags: GcFlags): Promise<void> {
  // A first use builds it now, and not under the progress bar.
  nativeFile('nearstore.node');
  // Loaded here, so that the other commands do not pay for the simulator.
  const { simulateGc } = await import('../simulation/gc/simulate.js');
  const { writeReport } = await import('../simulation/report/report.js');
  const { comparison, report, warnings } = await withProgress((supervision) =>
    simulateGc(flags, supervision),
  );

  for (const warning of warnings) console.error(`nearstore: ${warning}`);
  console.log(flags.json ? toJson(comparison) : toText(comparison));
  if (flags.report !== undefined) await writeReport(flags.report, report);
}

export function gcCommand(): Command {
  return new Command('gc')
    .description('compare the ways of timing garbage collection, on a model of the pool')
    .option('--trace <file>', 'requests in any format that replay reads')
    .addOption(
      new Option('--workload <name>', 'a synthetic workload')
        .choices(GC_WORKLOADS)
        .default('bursty')
        .conflicts('trace'),
    )
    .option('--fill <share>', "how much of the pool's bytes is live", parseFill, MIN_FILL)
    .option(
      '--requests <count>',
      'how many to simulate (default: enough for a steady state)',
      wholeNumber(MIN_REQUESTS, MAX_REQUESTS),
    )
    .option('--policies <a,b>', `some of ${GC_POLICIES.join(', ')} (default: all)`, parsePolicies)
    .option('--seed <number>', 'sets the workload and its timing', wholeNumber(0, MAX_SEED), 1)
    .option('--seeds <count>', 'give medians of this many seeds', wholeNumber(1, MAX_SEEDS), 1)
    .option('--json', 'print the figures as JSON')
    .option('--report <file.html>', 'also draw the runs, as a page that stands alone')
    .action(runGc);
}

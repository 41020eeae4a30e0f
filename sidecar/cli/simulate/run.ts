// What every simulation takes and prints.
import type { Command } from 'commander';
import { toJson, toText, type Comparison } from '../../lab/simulation/comparison.js';
import type { Report } from '../../lab/simulation/report/report.js';
import { wholeNumber } from '../options/arguments.js';
import { withProgress } from '../../system/terminal/progress.js';
import type { Supervision } from '../../system/terminal/supervision.js';

const MAX_SEED = 1e9;
const MAX_SEEDS = 100;

export interface OutputFlags {
  json?: boolean;
  report?: string;
}

interface Outcome {
  comparison: Comparison;
  report: Report;
  warnings?: string[];
}

export function addRunOptions(command: Command, seedHelp: string): Command {
  return command
    .option('--seed <number>', seedHelp, wholeNumber(0, MAX_SEED), 1)
    .option('--seeds <count>', 'give medians of this many seeds', wholeNumber(1, MAX_SEEDS), 1)
    .option('--json', 'print the figures as JSON')
    .option('--report <file.html>', 'also draw the runs, as a page that stands alone');
}

export async function runSimulation<Flags extends OutputFlags>(
  simulate: (flags: Flags, supervision: Supervision) => Promise<Outcome>,
  flags: Flags,
): Promise<void> {
  const {
    comparison,
    report,
    warnings = [],
  } = await withProgress((supervision) => simulate(flags, supervision));
  for (const warning of warnings) console.error(`nearstore: ${warning}`);
  // Printed first, so that a long run is not lost to a report that cannot be written.
  console.log(flags.json ? toJson(comparison) : toText(comparison));
  if (flags.report === undefined) return;
  const { writeReport } = await import('../../lab/simulation/report/report.js');
  await writeReport(flags.report, report);
}

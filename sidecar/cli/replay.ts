import { Command, InvalidArgumentError } from 'commander';
import { formatBytes } from '../config/values/units.js';
import { positiveNumber } from './options/arguments.js';
import { withProgress } from '../system/terminal/progress.js';
import { formatCount, formatMicroseconds, formatTable } from '../system/terminal/table.js';
import {
  socketDirOption,
  targetFrom,
  tokenFileOption,
  type TargetOptions,
} from '../lab/workload/options.js';
import type { ReplayReport } from '../lab/workload/replay/tally.js';
import { readTrace } from '../lab/workload/trace/read.js';

interface ReplayFlags extends TargetOptions {
  speed: number | 'max';
  scale: number;
  json?: boolean;
}

function parseSpeed(text: string): number | 'max' {
  if (text === 'max') return text;
  if (!(Number(text) > 0)) throw new InvalidArgumentError('It must be max, or a number above 0.');
  return positiveNumber(text);
}

function formatReport(report: ReplayReport): string {
  const { gets, puts, dels, latencyUs } = report;
  const mix = `${formatCount(gets)} get, ${formatCount(puts)} put, ${formatCount(dels)} del`;
  const rate = `${formatCount(report.requestsPerSecond)} requests a second`;
  const rows = [
    ['Requests', `${formatCount(report.requests)} (${mix})`],
    ['Preloaded', `${formatCount(report.preloaded)} keys`],
    ['Read', formatBytes(report.bytesRead)],
    ['Written', formatBytes(report.bytesWritten)],
    ['Peak stored', formatBytes(report.peakStoredBytes)],
    ['Time', `${report.seconds.toFixed(2)} s, ${rate}`],
    [
      'Latency',
      `p50 ${formatMicroseconds(latencyUs.p50)}, p99 ${formatMicroseconds(latencyUs.p99)}`,
    ],
    ['Errors', formatCount(report.errors)],
    ['Mismatches', formatCount(report.mismatches)],
  ];
  if (report.unchecked > 0) {
    rows.push(['Unchecked', `${formatCount(report.unchecked)} reads that followed a failed write`]);
  }
  return formatTable(rows, [0, 1]);
}

function describeFailure({ errors, mismatches, problems, peakStoredBytes }: ReplayReport): string {
  const summary = `errors: ${errors}, mismatches: ${mismatches}. The first were:`;
  const list = [summary, ...problems].join('\n  ');
  if (!problems.some((problem) => /failed: (OOM|HTTP 507)/.test(problem))) return list;
  const need = `The trace holds up to ${formatBytes(peakStoredBytes)} at once.`;
  return `${list}\n${need} Give the sidecar more room, or shrink the values with --scale.`;
}

async function run(tracePath: string, flags: ReplayFlags): Promise<void> {
  const target = targetFrom(flags);
  // Loaded here, so that the other commands do not pay for an HTTP client.
  const { replay } = await import('../lab/workload/replay/replay.js');
  const report = await withProgress(async (supervision) => {
    const trace = await readTrace(tracePath, supervision);
    return replay(trace, target, { speed: flags.speed, scale: flags.scale, ...supervision });
  });

  console.log(flags.json ? JSON.stringify(report, null, 2) : formatReport(report));
  if (report.errors > 0 || report.mismatches > 0) throw new Error(describeFailure(report));
}

export function replayCommand(): Command {
  return new Command('replay')
    .description('replay a trace against a sidecar, checking every value read')
    .argument('<trace>', 'CSV with time, op, key and size, or an Azure blob or MSR Cambridge trace')
    .addOption(socketDirOption())
    .option('--speed <max|N>', 'no pauses, or N times as fast as recorded', parseSpeed, 'max')
    .option('--scale <factor>', 'multiply every size, such as by 0.01', positiveNumber, 1)
    .addOption(tokenFileOption())
    .option('--json', 'print the report as JSON')
    .action(run);
}

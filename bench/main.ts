// `npm run bench`: nearstore beside its peers. See docs/internals/benchmarking.md.
import fs from 'node:fs';
import os from 'node:os';
import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { secondsUpToADay, wholeNumber } from '../sidecar/cli/options/arguments.js';
import { withProgress } from '../sidecar/system/terminal/progress.js';
import type { Supervision } from '../sidecar/system/terminal/supervision.js';
import { messageOf } from '../sidecar/lab/workload/target.js';
import { caveatsOf, compare } from './comparison.js';
import { BUILD_DIR, MEDIA, type Medium } from './contenders.js';
import { runBenchmark } from './program.js';
import { formatMedium, type MediumReport } from './report.js';
import type { Row, Settings } from './row.js';
import { ROWS } from './rows.js';
import { contendersOf, takeTurns } from './turns.js';

const TMPFS_MAGIC = 0x01021994;

interface Flags extends Omit<Settings, 'signal'> {
  medium?: Medium;
  tmpfsDir: string;
  diskDir: string;
  json?: boolean;
}

function existingDirectory(text: string): string {
  if (fs.statSync(text, { throwIfNoEntry: false })?.isDirectory() !== true) {
    throw new InvalidArgumentError('It must be a directory that exists.');
  }
  return text;
}

async function measureMedium(
  medium: Medium,
  rows: Row[],
  flags: Flags,
  { signal, onProgress }: Supervision,
): Promise<MediumReport> {
  const dataRoot = medium === 'tmpfs' ? flags.tmpfsDir : flags.diskDir;
  const servers = [...new Set(rows.flatMap(contendersOf).map((each) => each.describe(medium)))];
  const report: MediumReport = {
    medium,
    dataRoot,
    servers,
    comparisons: [],
    notes: [],
    failures: [],
  };
  if ((fs.statfsSync(dataRoot).type === TMPFS_MAGIC) !== (medium === 'tmpfs')) {
    report.notes.push(`${dataRoot} is not on ${medium}; name another with --${medium}-dir`);
  }

  for (const [index, row] of rows.entries()) {
    const onFraction = (fraction: number): void =>
      onProgress?.(`${row.name} on ${medium}`, (index + fraction) / rows.length);
    onFraction(0);
    try {
      const samples = await takeTurns(row, report, { ...flags, signal }, onFraction);
      report.comparisons.push(...compare(row, samples, medium));
      report.notes.push(...caveatsOf(row, samples));
    } catch (error) {
      signal?.throwIfAborted();
      report.failures.push(messageOf(error));
    }
  }
  return report;
}

async function run(names: string[], flags: Flags): Promise<void> {
  const rows = ROWS.filter(({ name }) => names.length === 0 || names.includes(name));
  const { pairs, seconds, floodNice, tries, sla } = flags;
  const machine = {
    cpu: os.cpus()[0]?.model ?? 'unknown CPU',
    cores: os.availableParallelism(),
    kernel: os.release(),
    node: process.version,
  };
  if (!flags.json) {
    console.log(`${machine.cores} cores of ${machine.cpu}, Linux ${machine.kernel}`);
    console.log(
      `Medians of ${pairs} alternating pairs of ${seconds} s; flood at nice ${floodNice}`,
    );
  }

  const media: MediumReport[] = [];
  for (const medium of flags.medium === undefined ? MEDIA : [flags.medium]) {
    const itsRows = rows.filter(({ onlyOn = medium }) => onlyOn === medium);
    if (itsRows.length === 0) continue;
    const report = await withProgress((watch) => measureMedium(medium, itsRows, flags, watch));
    media.push(report);
    if (!flags.json) console.log(`\n${formatMedium(report)}`);
    if (report.failures.length > 0) process.exitCode = 1;
  }
  if (flags.json) {
    console.log(
      JSON.stringify(
        { machine, settings: { pairs, seconds, floodNice, tries, sla }, media },
        null,
        2,
      ),
    );
  }
}

const program = new Command('npm run bench --')
  .description('measure nearstore and its peers side by side')
  .addArgument(
    new Argument('[rows...]', 'all, if none is named').choices(ROWS.map(({ name }) => name)),
  )
  .addOption(new Option('--medium <medium>', 'measure on only one').choices(MEDIA))
  .option('--pairs <n>', 'turns that each server takes', wholeNumber(1, 1000), 5)
  .option('--seconds <n>', 'length of a turn', secondsUpToADay, 2)
  .option('--tries <n>', 'runs of a pair, at most, to find a quiet one', wholeNumber(1, 1000), 1)
  .option('--flood-nice <n>', "niceness of the flood's clients", wholeNumber(0, 19), 5)
  .option('--no-sla', 'give no tenant an SLA, so that no controller runs')
  .option('--tmpfs-dir <dir>', 'a directory in memory', existingDirectory, '/dev/shm')
  .option('--disk-dir <dir>', 'a directory on the disk to measure', existingDirectory, BUILD_DIR)
  .option('--json', 'print every sample as JSON')
  .action(run);

await runBenchmark(program);

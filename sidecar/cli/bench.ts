import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { parseBytes } from '../config/values/units.js';
import { nativeFile } from '../system/files/package-file.js';
import { asArgument, secondsUpToADay, wholeNumber } from './options/arguments.js';
import { withProgress } from '../system/terminal/progress.js';
import {
  formatByteRate,
  formatCount,
  formatMicroseconds,
  formatTable,
} from '../system/terminal/table.js';
import { generatorLimit, type GroupFigures } from '../lab/workload/load/generator.js';
import { runSuite, SUITE, type SuiteWorkload } from '../lab/workload/load/suite.js';
import {
  socketDirOption,
  targetFrom,
  tokenFileOption,
  type TargetOptions,
} from '../lab/workload/options.js';

interface BenchFlags extends TargetOptions {
  seconds: number;
  keys: number;
  valueSize: number;
  connections: number;
  pipeline: number;
  json?: boolean;
}

const ALL_WORKLOADS = Object.keys(SUITE) as SuiteWorkload[];

function parseValueSize(text: string): number {
  const bytes = asArgument(parseBytes)(text);
  if (bytes < 1 || bytes > parseBytes('512MiB')) {
    throw new InvalidArgumentError('It must be from 1B to 512MiB.');
  }
  return bytes;
}

function formatResults(results: GroupFigures[]): string {
  const table = formatTable([
    ['Workload', 'Ops/s', 'Values', 'p50', 'p99', 'p99.9', 'Misses', 'Errors'],
    ...results.map(({ latencyUs, ...figures }) => [
      figures.name,
      formatCount(figures.operationsPerSecond),
      formatByteRate(figures.bytesPerSecond),
      ...[latencyUs.p50, latencyUs.p99, latencyUs.p999].map(formatMicroseconds),
      formatCount(figures.misses),
      formatCount(figures.errors),
    ]),
  ]);
  const notes = results.flatMap((figures) => {
    const limit = generatorLimit(figures);
    return limit === undefined ? [] : [`Note on ${figures.name}: ${limit}.`];
  });
  return [table, ...notes].join('\n');
}

async function run(chosen: SuiteWorkload[], flags: BenchFlags): Promise<void> {
  const target = targetFrom(flags);
  const { seconds, keys, valueSize: valueBytes, connections, pipeline } = flags;
  const settings = { seconds, keys, valueBytes, connections, pipeline };
  const workloads = chosen.length > 0 ? chosen : ALL_WORKLOADS;
  // A first use builds it now, and not under the progress bar.
  nativeFile('nearstore-load');
  const results = await withProgress((supervision) =>
    runSuite(target, workloads, settings, supervision),
  );

  console.log(flags.json ? JSON.stringify({ settings, results }, null, 2) : formatResults(results));
  const failed = results.find((figures) => figures.errors > 0);
  if (failed !== undefined) {
    throw new Error(`workload ${failed.name} had errors; the first: ${failed.firstError ?? ''}`);
  }
}

export function benchCommand(): Command {
  const legend = formatTable(
    Object.entries(SUITE).map(([name, description]) => [`  ${name}`, description]),
    [0, 1],
  );
  return new Command('bench')
    .description('measure a sidecar, or any RESP socket, with YCSB and a mixed load')
    .addArgument(new Argument('[workloads...]', 'all, if none is named').choices(ALL_WORKLOADS))
    .addOption(socketDirOption())
    .option('--socket <path>', 'any RESP socket; beats --socket-dir')
    .option('--seconds <n>', 'length of each workload', secondsUpToADay, 3)
    .option('--connections <n>', 'YCSB: connections', wholeNumber(1, 10_000), 16)
    .option('--pipeline <n>', 'YCSB: requests in flight on each', wholeNumber(1, 4096), 1)
    .option('--keys <n>', 'YCSB: keys loaded beforehand', wholeNumber(1, 1e9), 100_000)
    .addOption(
      new Option('--value-size <size>', 'YCSB: size of a value')
        .argParser(parseValueSize)
        .default(64, '64B'),
    )
    .addOption(tokenFileOption())
    .option('--json', 'print the results as JSON')
    .addHelpText(
      'after',
      `\nWorkloads:\n${legend}\n\nIt writes under nearstore-bench: and cleans up.`,
    )
    .action(run);
}

// `npm run bench:gc`: overwrites in a full pool beside an empty one. See docs/results/gc.md.
import { Argument, Command, Option } from 'commander';
import { DEFAULT_GC_POLICY, GC_POLICIES, type GcPolicyName } from '../../sidecar/engine/gc.js';
import { secondsUpToADay, wholeNumber } from '../../sidecar/cli/options/arguments.js';
import { withProgress } from '../../sidecar/system/terminal/progress.js';
import type { Supervision } from '../../sidecar/system/terminal/supervision.js';
import { formatCount } from '../../sidecar/system/terminal/table.js';
import { BUILD_DIR, MEDIA, type Medium } from '../contenders.js';
import { runBenchmark } from '../program.js';
import { Subject, type Setting } from './subject.js';
import { formatSubjects } from './table.js';

const DEFAULT_RATES: Record<Medium, number> = { tmpfs: 20_000, disk: 5000 };

interface Flags {
  medium?: Medium;
  turns: number;
  seconds: number;
  rate?: number;
  poolMib: number;
  valueBytes: number;
  tmpfsDir: string;
  diskDir: string;
}

async function measure(
  policies: GcPolicyName[],
  turns: number,
  setting: Setting,
  { onProgress }: Supervision,
): Promise<string> {
  const subjects: Subject[] = [];
  const add = async (subject: Subject): Promise<void> => {
    subjects.push(subject);
    await subject.prepare();
  };
  try {
    onProgress?.('Filling the pools', 0);
    await add(new Subject('new', DEFAULT_GC_POLICY, setting));
    await add(new Subject('used', DEFAULT_GC_POLICY, setting));
    for (const policy of policies) await add(new Subject('full', policy, setting));
    for (let round = 0; round < turns; round++) {
      onProgress?.('Open loop', round / turns);
      const order = round % 2 === 0 ? subjects : subjects.toReversed();
      for (const subject of order) await subject.takeTurn('open');
    }
    // Last, because it would use up the new pool.
    for (const subject of subjects) await subject.takeTurn('closed');
    return await formatSubjects(subjects);
  } finally {
    await Promise.all(subjects.map(({ server }) => server.stop()));
  }
}

async function run(named: GcPolicyName[], flags: Flags): Promise<void> {
  const { turns, seconds, poolMib, valueBytes } = flags;
  const policies = named.length === 0 ? [DEFAULT_GC_POLICY] : named;
  for (const medium of flags.medium === undefined ? MEDIA : [flags.medium]) {
    const dataRoot = medium === 'tmpfs' ? flags.tmpfsDir : flags.diskDir;
    const rate = flags.rate ?? DEFAULT_RATES[medium];
    const setting = { medium, dataRoot, poolBytes: poolMib * 1024 ** 2, valueBytes, rate, seconds };
    console.log(
      `${medium} (${dataRoot}), ${poolMib} MiB: ${formatCount(rate)} overwrites a second of ` +
        `${formatCount(valueBytes)} B, medians of ${turns} turns of ${seconds} s`,
    );
    const table = await withProgress((watch) =>
      measure(policies, turns, { ...setting, signal: watch.signal }, watch),
    );
    console.log(`${table}\n`);
  }
}

const program = new Command('npm run bench:gc --')
  .description('measure overwrites in a pool that is 80% full, beside an empty one')
  .addArgument(new Argument('[policies...]', 'the default, if none is named').choices(GC_POLICIES))
  .addOption(new Option('--medium <medium>', 'measure on only one').choices(MEDIA))
  .option('--turns <n>', 'turns that each sidecar takes', wholeNumber(1, 1000), 7)
  .option('--seconds <n>', 'length of a turn', secondsUpToADay, 2)
  .option('--rate <n>', 'writes a second (default: 20000, or 5000 on disk)', wholeNumber(1, 1e7))
  .option('--pool-mib <n>', 'size of each pool', wholeNumber(128, 1024 ** 2), 1024)
  .option('--value-bytes <n>', 'size of each value', wholeNumber(8, 65_536), 1024)
  .option('--tmpfs-dir <dir>', 'a directory in memory', '/dev/shm')
  .option('--disk-dir <dir>', 'a directory on the disk to measure', BUILD_DIR)
  .action(run);

await runBenchmark(program);

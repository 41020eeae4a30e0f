// `npm run bench:shared`: the shared scope on three sidecars and one broker.
// docs/results/shared-scope.md gives the method.
import { Argument, Command, Option } from 'commander';
import { secondsUpToADay, wholeNumber } from '../../sidecar/cli/options/arguments.js';
import { interruptibly } from '../../sidecar/system/terminal/supervision.js';
import { formatCount } from '../../sidecar/system/terminal/table.js';
import { BUILD_DIR, MEDIA, type Medium } from '../contenders.js';
import { runBenchmark } from '../program.js';
import { withBroker } from './broker.js';
import { measureFailover } from './failover.js';
import { measureCrowd, measureIdle } from './idle.js';
import { measureLargeValue } from './large-value.js';
import { measureLatency } from './latency.js';
import { measureLoneNode } from './lone-node.js';
import type { Setting } from './setting.js';
import { measureThroughput } from './throughput.js';

const PARTS = {
  latency: measureLatency,
  throughput: measureThroughput,
  failover: measureFailover,
  large: measureLargeValue,
  lone: measureLoneNode,
  idle: measureIdle,
  crowd: measureCrowd,
} satisfies Record<string, (setting: Setting) => Promise<string>>;

type PartName = keyof typeof PARTS;
const PART_NAMES = Object.keys(PARTS) as PartName[];

interface Flags {
  turns: number;
  seconds: number;
  repeats: number;
  valueBytes: number;
  medium: Medium;
  tmpfsDir: string;
  diskDir: string;
}

async function run(named: PartName[], flags: Flags): Promise<void> {
  const { turns, seconds, repeats, valueBytes, medium } = flags;
  const dataRoot = medium === 'tmpfs' ? flags.tmpfsDir : flags.diskDir;
  console.log(
    `Three sidecars and one broker on ${dataRoot}, values of ${formatCount(valueBytes)} B, ` +
      `medians of ${turns} turns of ${seconds} s, or of ${repeats} deaths or transfers\n`,
  );
  await interruptibly(async (signal) => {
    for (const name of named.length === 0 ? PART_NAMES : named) {
      // A broker for each part, so that none pays for the logs that another has left.
      const table = await withBroker(dataRoot, (brokers) =>
        PARTS[name]({ brokers, medium, dataRoot, turns, seconds, repeats, valueBytes, signal }),
      );
      console.log(`${table}\n`);
    }
  });
}

const program = new Command('npm run bench:shared --')
  .description('measure the shared scope on three sidecars and a throwaway broker')
  .addArgument(new Argument('[parts...]', 'all, if none is named').choices(PART_NAMES))
  .option('--turns <n>', 'turns that each side takes', wholeNumber(1, 1000), 7)
  .option('--seconds <n>', 'length of a turn', secondsUpToADay, 1)
  .option('--repeats <n>', 'deaths of each kind, and large transfers', wholeNumber(1, 100), 3)
  .option('--value-bytes <n>', 'size of each small value', wholeNumber(8, 65_536), 64)
  .addOption(new Option('--medium <name>', 'where all data goes').choices(MEDIA).default('tmpfs'))
  .option('--tmpfs-dir <dir>', 'a directory in memory', '/dev/shm')
  .option('--disk-dir <dir>', 'a directory on a disk', BUILD_DIR)
  .action(run);

await runBenchmark(program);

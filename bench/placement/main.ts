// `npm run bench:placement`: read latency before and after placement relieves a slowed node.
import { Command, Option } from 'commander';
import type { PlacementStats } from '../../sidecar/control/placement/live/placer.js';
import {
  DEFAULT_PLACEMENT_POLICY,
  PLACEMENT_POLICY_NAMES,
} from '../../sidecar/config/placement-policy-names.js';
import { secondsUpToADay, wholeNumber } from '../../sidecar/cli/options/arguments.js';
import { withProgress } from '../../sidecar/system/terminal/progress.js';
import type { Supervision } from '../../sidecar/system/terminal/supervision.js';
import { formatMicroseconds, formatTable } from '../../sidecar/system/terminal/table.js';
import { runBenchmark } from '../program.js';
import { Sidecars } from '../shared/sidecars.js';
import { describeSteal, watchSteal } from '../steal.js';
import { Readers } from './readers.js';

const WARM_UP_SECONDS = 5;
const MEASURED_SECONDS = 10;
const POOL_FLAGS = ['--pool-size', '256MiB', '--control', 'off'];

interface Flags {
  kafka: string;
  policy: string;
  slowdown: number;
  seconds: number;
  tmpfsDir: string;
}

async function measure(flags: Flags, { signal, onProgress }: Supervision): Promise<string> {
  const cluster = new Sidecars({
    brokers: flags.kafka,
    medium: 'tmpfs',
    dataRoot: flags.tmpfsDir,
    signal,
  });
  const readers = new Readers();
  const measureRow = async (label: string): Promise<string[]> => {
    onProgress?.(label, 0);
    const views = await cluster.settle();
    const latencyUs = await readers.readFor(MEASURED_SECONDS, signal);
    return [
      label,
      formatMicroseconds(latencyUs),
      ...views.map(({ serving }) => String(serving.length)),
    ];
  };
  try {
    const slowed = ['--emulated-device', 'optane-1', '--emulated-slowdown', `${flags.slowdown}`];
    await cluster.add('slow', [...POOL_FLAGS, ...slowed]);
    for (const id of ['b', 'c']) await cluster.add(id, POOL_FLAGS);
    await cluster.settle();
    await readers.open(cluster.servers);
    await readers.readFor(WARM_UP_SECONDS, signal);
    const before = await measureRow('Before');

    onProgress?.('Placing', 0);
    const placing = ['--placement-policy', flags.policy, '--placement-interval', '3s'];
    const controller = await cluster.startController(placing);
    await readers.readFor(flags.seconds, signal);
    const { placement } = await controller.stats<{ placement: PlacementStats | null }>();
    await controller.stop();
    const after = await measureRow(`After ${placement?.moves.length ?? 0} moves`);
    return formatTable([['', 'Mean read', 'Replicas on slow', 'on b', 'on c'], before, after]);
  } finally {
    readers.close();
    await cluster.stop();
  }
}

async function run(flags: Flags): Promise<void> {
  const stolenPart = watchSteal();
  console.log(await withProgress((supervision) => measure(flags, supervision)));
  console.log(`The slow node's device is simulated, ${flags.slowdown} times slower than optane-1.`);
  console.log(describeSteal(stolenPart()));
}

const program = new Command('npm run bench:placement --')
  .description('slow one of three sidecars, and measure reads before and after replicas move')
  .requiredOption('--kafka <brokers>', 'a broker, such as that of "npm run kafka"')
  .addOption(
    new Option('--policy <name>', 'what places the replicas; off shows what time alone changes')
      .choices([...PLACEMENT_POLICY_NAMES, 'off'])
      .default(DEFAULT_PLACEMENT_POLICY),
  )
  .option('--slowdown <factor>', "of the slow node's device", wholeNumber(1, 1000), 1000)
  .option('--seconds <n>', 'how long the controller runs', secondsUpToADay, 90)
  .option('--tmpfs-dir <dir>', 'a directory in memory', '/dev/shm')
  .action(run);

await runBenchmark(program);

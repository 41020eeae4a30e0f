// `npm run bench:control`: the controller on live sidecars. See docs/results/controller.md.
import { Argument, Command } from 'commander';
import { secondsUpToADay, wholeNumber } from '../../sidecar/cli/options/arguments.js';
import { withProgress } from '../../sidecar/system/terminal/progress.js';
import { runBenchmark } from '../program.js';
import { describeSteal, watchSteal } from '../steal.js';
import { agreement } from './agreement.js';
import { emulated } from './emulated.js';
import type { ExperimentOptions } from './experiment.js';
import { fleet } from './fleet.js';
import { tmpfs } from './tmpfs.js';

const EXPERIMENTS = { emulated, agreement, tmpfs, fleet };

type Flags = Pick<ExperimentOptions, 'seconds' | 'rounds' | 'only' | 'kafka' | 'nodes'> & {
  tmpfsDir: string;
  report?: string;
};

async function run(name: keyof typeof EXPERIMENTS, flags: Flags): Promise<void> {
  const stolenPart = watchSteal();
  const options = { ...flags, dataRoot: flags.tmpfsDir, reportFile: flags.report };
  console.log(await withProgress((watch) => EXPERIMENTS[name]({ ...options, ...watch })));
  console.log(describeSteal(stolenPart()));
}

const program = new Command('npm run bench:control --')
  .description('measure the controller on live sidecars')
  .addArgument(new Argument('<experiment>').choices(Object.keys(EXPERIMENTS)))
  .option('--seconds <n>', 'length of a phase, a turn or the run', secondsUpToADay)
  .option('--rounds <n>', 'times through the phases or the contenders', wholeNumber(1, 1000))
  .option('--only <names>', 'contenders, with commas between them', (text) => text.split(','))
  .option('--report <file>', 'for emulated: draw the run, as HTML')
  .option('--kafka <brokers>', 'for fleet: a broker, such as that of "npm run kafka"')
  .option('--nodes <n>', 'for fleet: simulated nodes', wholeNumber(1, 20_000))
  .option('--tmpfs-dir <dir>', 'a directory in memory', '/dev/shm')
  .action(run);

await runBenchmark(program);

import path from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { readAdminUrl } from '../operations/admin-client/admin-url.js';
import { LEARNING_POLICY_NAMES, type LearningPolicyName } from '../config/pool-policy-names.js';
import { PLACEMENT_MODEL_NAME } from '../config/placement-policy-names.js';
import type { Scenario } from '../lab/simulation/pools/scenario.js';
import type { TrainingJob, TrainingResult } from '../lab/training/job.js';
import { checkWritable, writeAtomically } from '../system/files/output-file.js';
import { positiveNumber, wholeNumber } from './options/arguments.js';
import { withProgress } from '../system/terminal/progress.js';
import type { Supervision } from '../system/terminal/supervision.js';

/** Seeds 1 to 5 are those that results are reported on. */
const DEFAULT_SEED = 100;
const DEFAULT_STEPS = 600;
const MAX_STEPS = 86_400;
const MAX_EFFORT = 100;

type ModelName = LearningPolicyName | typeof PLACEMENT_MODEL_NAME;

interface TrainFlags {
  output?: string;
  policy: ModelName;
  seed: number;
  effort: number;
  scenario?: string;
  admin?: string;
  steps?: number;
  transitions?: string[];
  saveTransitions?: string;
}

function parseEffort(text: string): number {
  const effort = positiveNumber(text);
  if (effort > MAX_EFFORT) throw new InvalidArgumentError(`It must be at most ${MAX_EFFORT}.`);
  return effort;
}

function checkFlags(flags: TrainFlags, output: string): void {
  const { scenario, admin, steps, transitions = [], saveTransitions } = flags;
  const source = scenario ?? admin ?? flags.transitions;
  if (flags.policy === PLACEMENT_MODEL_NAME && source !== undefined) {
    throw new Error(`${flags.policy} takes no --scenario, --admin or --transitions`);
  }
  if (steps !== undefined && admin === undefined) throw new Error('--steps needs --admin');
  if (saveTransitions !== undefined && admin === undefined && transitions.length === 0) {
    throw new Error('--save-transitions needs --admin or --transitions');
  }
  const others = [...transitions, saveTransitions, scenario].filter((file) => file !== undefined);
  if (others.some((file) => path.resolve(file) === path.resolve(output))) {
    throw new Error(
      `the model would overwrite ${output}, which another option names; change --output`,
    );
  }
}

async function openScenario(name: string | undefined): Promise<Scenario | undefined> {
  if (name === undefined) return undefined;
  if (name === 'default') {
    return (await import('../lab/simulation/pools/default-scenario.js')).DEFAULT_SCENARIO;
  }
  return (await import('../lab/simulation/pools/scenario-file.js')).readScenario(name);
}

async function gather(
  flags: TrainFlags,
  supervision: Supervision,
  notes: string[],
): Promise<TrainingJob['transitions']> {
  const { admin, steps = DEFAULT_STEPS, transitions: files = [], saveTransitions } = flags;
  if (admin === undefined && files.length === 0) return undefined;
  const { gatherTransitions } = await import('../lab/training/records/gather.js');
  const live = admin === undefined ? undefined : { admin: readAdminUrl('--admin', admin), steps };
  const onSaved = (count: number) =>
    notes.push(`Saved ${count} transitions to ${saveTransitions}.`);
  return gatherTransitions({ files, live, saveTo: saveTransitions, onSaved }, supervision);
}

async function train(policy: ModelName, job: TrainingJob): Promise<TrainingResult> {
  if (policy === PLACEMENT_MODEL_NAME) {
    return (await import('../lab/training/placement.js')).trainPlacement(job);
  }
  if (policy === 'dqn') return (await import('../lab/training/dqn/train.js')).trainDqn(job);
  return (await import('../lab/training/linear-q/train.js')).trainLinearQ(job);
}

async function run(flags: TrainFlags): Promise<void> {
  const { policy, seed, effort, saveTransitions } = flags;
  const isForPools = policy !== PLACEMENT_MODEL_NAME;
  const output = flags.output ?? `${isForPools ? 'pools-' : ''}${policy}.json`;
  checkFlags(flags, output);
  await checkWritable(output);
  if (saveTransitions !== undefined) await checkWritable(saveTransitions);
  const scenario = await openScenario(flags.scenario);
  const { Random } = await import('../control/learning/random.js');
  const { encodeModel } = await import('../control/learning/model-file.js');

  // Printed once the progress bar is gone, whether or not the work succeeded.
  const notes: string[] = [];
  try {
    const { parameters, report } = await withProgress(async (supervision) => {
      const transitions = await gather(flags, supervision, notes);
      const random = new Random(seed);
      return train(policy, { random, effort, scenario, transitions, ...supervision });
    });
    await writeAtomically(output, encodeModel({ policy, updates: 0, parameters }));
    const usage = isForPools
      ? `serve or controller with --pool-policy ${policy} --pool-model ${output}`
      : `controller with --placement-policy dqn --placement-model ${output}`;
    notes.push(...report, `Wrote ${output}. To use it, run ${usage}`);
  } finally {
    for (const note of notes) console.log(note);
  }
}

export function trainCommand(): Command {
  const policy = new Option('--policy <name>', 'the policy to train')
    .choices([...LEARNING_POLICY_NAMES, PLACEMENT_MODEL_NAME])
    .default('dqn');
  const scenario = new Option('--scenario <file|default>', 'simulate these phases');
  return new Command('train')
    .description('fit a model that sizes the thread pools, or one that places replicas')
    .option(
      '-o, --output <file>',
      'where the model goes (default: pools-POLICY.json, or placement-dqn.json)',
    )
    .addOption(policy)
    .option(
      '--seed <n>',
      'the same seed gives the same model',
      wholeNumber(0, 2 ** 31 - 1),
      DEFAULT_SEED,
    )
    .option('--effort <factor>', 'scale the amount of training, such as by 0.1', parseEffort, 1)
    .addOption(scenario.conflicts(['admin', 'transitions']))
    .option(
      '--admin <address>',
      "collect transitions from a live sidecar's admin port, as HOST:PORT or a URL",
    )
    .option(
      '--steps <n>',
      `how many to collect, one a second (default: ${DEFAULT_STEPS})`,
      wholeNumber(1, MAX_STEPS),
    )
    .option('--transitions <files...>', 'learn from transitions that were saved')
    .option('--save-transitions <file>', 'keep the transitions, even after a failure or Ctrl-C')
    .action(run);
}

// The ways of sizing the pools that a simulation compares.
import { FIXED_POOLS } from '../../../control/controller/policy-catalog.js';
import { DEFAULT_EXPLORATION, LEARNING_POLICY_NAMES } from '../../../config/pool-policy-names.js';
import { openPolicy } from '../../../control/controller/open-policy.js';
import { isLearning } from '../../../control/controller/policies/policy.js';
import { readModel } from '../../../control/learning/model-file.js';
import { Random } from '../../../control/learning/random.js';
import type { Contender } from './contender-names.js';
import { bestFixed, controlled, oracle, uncontrolled, type Sizer } from './run.js';
import type { Scenario } from './scenario.js';

export type ModelFiles = Partial<Record<Contender, string>>;

export interface SizerOptions {
  seed: number;
  modelFiles: ModelFiles;
  onPolicyFailure: (error: Error) => void;
}

/** Gives the file to the policy that it names, which must be among the contenders. */
export async function assignModel(file: string, contenders: Contender[]): Promise<ModelFiles> {
  try {
    const { policy } = await readModel(file);
    const name = LEARNING_POLICY_NAMES.find((each) => each === policy);
    if (name === undefined) throw new Error(`it is for ${policy}, which does not size pools`);
    if (!contenders.includes(name))
      throw new Error(`it is for ${name}, which --policies leaves out`);
    return { [name]: file };
  } catch (cause) {
    throw new Error(`cannot use the model ${file}: ${(cause as Error).message}`, { cause });
  }
}

/** Lends a sizer for one run, since a policy that learns would carry its lessons into the next. */
export async function withSizer<Result>(
  name: Contender,
  scenario: Scenario,
  { seed, modelFiles, onPolicyFailure }: SizerOptions,
  run: (sizer: Sizer) => Promise<Result>,
): Promise<Result> {
  if (name === 'none') return run(uncontrolled);
  if (name === 'fixed') return run(() => FIXED_POOLS);
  if (name === 'best-fixed') return run(bestFixed(scenario));
  if (name === 'oracle') return run(oracle(scenario));
  // Inverted, so that the policy's draws are not those of the noise.
  const { policy } = await openPolicy({ name, modelFile: modelFiles[name] }, new Random(~seed));
  const settings = { policyName: name, policy, exploration: DEFAULT_EXPLORATION, onPolicyFailure };
  try {
    return await run(controlled({ ...settings, isAdvisory: false }));
  } finally {
    if (isLearning(policy)) policy.dispose?.();
  }
}

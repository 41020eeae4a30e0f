import type { Logger } from 'pino';
import { readModel, type Model } from '../learning/model-file.js';
import type { Random } from '../learning/random.js';
import {
  isLearningPolicyName,
  learningPolicy,
  plainPolicy,
  shippedModelFile,
} from './policy-catalog.js';
import type { PolicyName } from '../../config/pool-policy-names.js';
import type { PoolPolicy } from './policies/policy.js';

export interface PolicyChoice {
  name: PolicyName;
  /** The shipped model unless given. */
  modelFile?: string;
}

export interface OpenedPolicy {
  policy: PoolPolicy;
  /** What a learning policy starts from. */
  model?: Model;
}

/** Throws an error that names the model's file and what is wrong with it. */
export async function openPolicy(
  { name, modelFile }: PolicyChoice,
  random: Random,
  log?: Logger,
): Promise<OpenedPolicy> {
  if (!isLearningPolicyName(name)) return { policy: plainPolicy(name, random) };
  const file = modelFile ?? shippedModelFile(name);
  try {
    const model = await readModel(file);
    if (model.policy !== name) throw new Error(`it is for the policy ${model.policy}, not ${name}`);
    return { policy: await learningPolicy(name, model.parameters, random, log), model };
  } catch (cause) {
    throw new Error(`cannot use the model ${file}: ${(cause as Error).message}`, { cause });
  }
}

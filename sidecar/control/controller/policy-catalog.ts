import type { Logger } from 'pino';
import { packageFile } from '../../system/files/package-file.js';
import { mapLanes } from '../../engine/lanes/lanes.js';
import { SCALING_ACTIONS } from '../../engine/lanes/scaling-actions.js';
import {
  LEARNING_POLICY_NAMES,
  type LearningPolicyName,
  type PolicyName,
} from '../../config/pool-policy-names.js';
import type { Random } from '../learning/random.js';
import { HEURISTIC } from './policies/heuristic/heuristic.js';
import type { LearningPolicy, PoolPolicy } from './policies/policy.js';

/** The thesis's baseline. */
export const FIXED_POOLS = { interactive: 15, batch: 15 };

export function isLearningPolicyName(name: PolicyName): name is LearningPolicyName {
  return LEARNING_POLICY_NAMES.some((each) => each === name);
}

export function shippedModelFile(name: LearningPolicyName): string {
  return packageFile(`models/pools-${name}.json`);
}

/** Those that need no model. `random` wanders, to collect transitions for training. */
export function plainPolicy(
  name: Exclude<PolicyName, LearningPolicyName>,
  random: Random,
): PoolPolicy {
  if (name === 'heuristic') return HEURISTIC;
  if (name === 'fixed') return { decide: () => FIXED_POOLS };
  return {
    decide([{ lanes }]) {
      const change = random.pick(SCALING_ACTIONS);
      return mapLanes((lane) => lanes[lane].threads + change[lane]);
    },
  };
}

/** Throws if the parameters are unfit. Each is imported only when it is wanted. */
export async function learningPolicy(
  name: LearningPolicyName,
  parameters: unknown,
  random: Random,
  log?: Logger,
): Promise<LearningPolicy> {
  if (name === 'linear-q') {
    const { LinearQ } = await import('./policies/linear-q/linear-q.js');
    return new LinearQ(parameters, random);
  }
  const { openDqn } = await import('./policies/dqn/dqn.js');
  return openDqn(parameters, random, log);
}

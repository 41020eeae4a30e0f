import type { Logger } from 'pino';
import { packageFile } from '../../../system/files/package-file.js';
import { mapLanes } from '../../../engine/lanes/lanes.js';
import { SCALING_ACTIONS } from '../../../engine/lanes/scaling-actions.js';
import type { Random } from '../../learning/random.js';
import { HEURISTIC } from './heuristic.js';
import type { LearningPolicy, PoolPolicy } from './policy.js';

export const LEARNING_POLICY_NAMES = ['dqn', 'linear-q'] as const;
export const POLICY_NAMES = [...LEARNING_POLICY_NAMES, 'heuristic', 'fixed', 'random'] as const;

export type LearningPolicyName = (typeof LEARNING_POLICY_NAMES)[number];
export type PolicyName = (typeof POLICY_NAMES)[number];

export const DEFAULT_POLICY: PolicyName = 'dqn';
export const DEFAULT_EXPLORATION = 0.01;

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
    const { LinearQ } = await import('./linear-q/linear-q.js');
    return new LinearQ(parameters, random);
  }
  const { openDqn } = await import('./dqn/dqn.js');
  return openDqn(parameters, random, log);
}

export const LEARNING_POLICY_NAMES = ['dqn', 'linear-q'] as const;
export const POLICY_NAMES = [...LEARNING_POLICY_NAMES, 'heuristic', 'fixed', 'random'] as const;

export type LearningPolicyName = (typeof LEARNING_POLICY_NAMES)[number];
export type PolicyName = (typeof POLICY_NAMES)[number];

export const DEFAULT_POLICY: PolicyName = 'dqn';
export const DEFAULT_EXPLORATION = 0.01;

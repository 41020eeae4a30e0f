export const PLACEMENT_POLICY_NAMES = [
  'dqn',
  'capacity-aware',
  'lowest-latency',
  'random',
] as const;

export type PlacementPolicyName = (typeof PLACEMENT_POLICY_NAMES)[number];

/** docs/results/shared-scope.md says why this is the default. */
export const DEFAULT_PLACEMENT_POLICY: PlacementPolicyName = 'dqn';

/** The best heuristic, which stands in for a model that fails. */
export const FALLBACK_PLACEMENT_POLICY: PlacementPolicyName = 'capacity-aware';

/** What a model file calls the policy, since the thread pools have a `dqn` too. */
export const PLACEMENT_MODEL_NAME = 'placement-dqn';

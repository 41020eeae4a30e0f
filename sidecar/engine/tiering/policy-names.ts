/** The policies that a sidecar can run, as native/policy/tiering/catalog.cc makes them. */
export const TIERING_POLICY_NAMES = [
  'payback',
  'lru',
  'size-temperature',
  's3-fifo',
  'fuzzy-td',
  'placement-only',
  'harmonia',
] as const;

export type TieringPolicyName = (typeof TIERING_POLICY_NAMES)[number];

export const DEFAULT_TIERING_POLICY: TieringPolicyName = 'payback';

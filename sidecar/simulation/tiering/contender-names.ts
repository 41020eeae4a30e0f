import { TIERING_POLICY_NAMES } from '../../tiering/policy-names.js';

/** The policies of a sidecar, and two bounds that only a simulation can run. */
export const TIERING_CONTENDERS = [...TIERING_POLICY_NAMES, 'oracle', 'fast-only'] as const;
export type TieringContender = (typeof TIERING_CONTENDERS)[number];

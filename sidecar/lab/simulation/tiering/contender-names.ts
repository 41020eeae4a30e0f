import { TIERING_POLICY_NAMES } from '../../../engine/tiering/policy-names.js';

/** `harmonia` with no trainer, which shows how much of its result is learned. */
export const UNTRAINED_HARMONIA = 'harmonia-untrained';

/** The policies of a sidecar, and the yardsticks that only a simulation can run. */
export const TIERING_CONTENDERS = [
  ...TIERING_POLICY_NAMES,
  UNTRAINED_HARMONIA,
  'oracle',
  'fast-only',
] as const;
export type TieringContender = (typeof TIERING_CONTENDERS)[number];

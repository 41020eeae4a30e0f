import {
  DEFAULT_PLACEMENT_POLICY,
  PLACEMENT_POLICY_NAMES,
  type PlacementPolicyName,
} from './placement-policy-names.js';
import type { Flag } from './values/flag.js';
import { parseDurationMs } from './values/units.js';
import { readChoice, readPath } from './values/values.js';

const MIN_INTERVAL_MS = 3000;
const MAX_INTERVAL_MS = 3_600_000;

/** The controller's alone. */
export interface PlacementFlags {
  placementPolicy: PlacementPolicyName | 'off';
  placementModel?: string;
  /** In milliseconds. */
  placementInterval: number;
}

function readInterval(text: string): number {
  const intervalMs = parseDurationMs(text);
  if (intervalMs >= MIN_INTERVAL_MS && intervalMs <= MAX_INTERVAL_MS) return intervalMs;
  throw new Error(`"${text}" is not a duration from 3s to 1h`);
}

export const PLACEMENT_FLAGS: {
  [Name in keyof Required<PlacementFlags>]: Flag<PlacementFlags[Name]>;
} = {
  placementPolicy: {
    placeholder: 'policy',
    help: `what places the shared scope's replicas: ${PLACEMENT_POLICY_NAMES.join(', ')}, or off`,
    defaultText: DEFAULT_PLACEMENT_POLICY,
    read: readChoice([...PLACEMENT_POLICY_NAMES, 'off']),
  },
  placementModel: {
    placeholder: 'file',
    help: 'model from "nearstore train --policy placement-dqn", in place of the shipped one',
    read: readPath,
  },
  placementInterval: {
    placeholder: 'duration',
    help: 'how long the nodes are measured before each move of replicas',
    defaultText: '10s',
    read: readInterval,
  },
};

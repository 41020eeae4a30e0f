import path from 'node:path';
import { MAX_TIERS, type TierOptions } from '../engine/tiering/tiers.js';
import {
  DEFAULT_TIERING_POLICY,
  TIERING_POLICY_NAMES,
  type TieringPolicyName,
} from '../engine/tiering/policy-names.js';
import type { Flag } from './values/flag.js';
import { formatBytes, parseBytes } from './values/units.js';
import { readChoice, readPath } from './values/values.js';

const MIN_TIER_BYTES = 1024 ** 2;
/** As far as a stub's offsets reach. */
const MAX_TIER_BYTES = 15 * 1024 ** 4;

export interface TierFlags {
  /** Fastest first. */
  tier?: TierOptions[];
  tieringPolicy: TieringPolicyName;
}

function readTier(text: string): TierOptions {
  const [, directory, size] = /^(.+):([^:/]+)$/.exec(text.trim()) ?? [];
  if (directory === undefined || size === undefined) {
    throw new Error(`"${text}" is not DIR:SIZE; write it like /mnt/ssd/nearstore:100GiB`);
  }
  if (/:\s*\d[\d.,]*\s*([kmgt]i?b?)?[;\s]/i.test(directory)) {
    throw new Error(`"${text}" looks like several tiers; put commas between them`);
  }
  const sizeBytes = parseBytes(size);
  if (sizeBytes !== 0 && (sizeBytes < MIN_TIER_BYTES || sizeBytes > MAX_TIER_BYTES)) {
    const range = `${formatBytes(MIN_TIER_BYTES)} to ${formatBytes(MAX_TIER_BYTES)}`;
    throw new Error(`"${size}" is no size for a tier; give ${range}, or 0 to drain it`);
  }
  return { directory: readPath(directory.trim()), sizeBytes };
}

/** A comma ends a tier only after its size, so that a directory may have one in its name. */
function readTiers(text: string): TierOptions[] {
  const tiers = text
    .split(/(?<=:\s*[\d.][\d.,'’_\s]*(?:e\d+\s*)?[a-z]*\s*),(?!\d[\d.]*\s*[a-z]*\s*(?:,|$))|\n/im)
    .map(readTier);
  if (tiers.length > MAX_TIERS) {
    throw new Error(`there are ${tiers.length} tiers, and a pool has at most ${MAX_TIERS}`);
  }
  const directories = tiers.map(({ directory }) => path.resolve(directory));
  const repeated = directories.find((each, index) => directories.indexOf(each) !== index);
  if (repeated !== undefined) throw new Error(`${repeated} is given twice`);
  return tiers;
}

export const TIER_FLAGS: { [Name in keyof Required<TierFlags>]: Flag<TierFlags[Name]> } = {
  tier: {
    placeholder: 'dir:size',
    help: 'a slower tier; repeat it for up to three, fastest first. A size of 0 drains one',
    isRepeatable: true,
    read: readTiers,
  },
  tieringPolicy: {
    placeholder: 'policy',
    help: `what places values on the tiers: ${TIERING_POLICY_NAMES.join(', ')}`,
    defaultText: DEFAULT_TIERING_POLICY,
    read: readChoice(TIERING_POLICY_NAMES),
  },
};

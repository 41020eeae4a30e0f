import { loadAddon } from './addon.js';
import type { CheckReport } from './types.js';

/** Directories of tiers that are gone for good, and of those that the pool may not know of. */
export interface SalvagedTiers {
  lostTiers: string[];
  foundTiers: string[];
}

/** Verifies every record of a stopped store, and changes nothing. Rejects if it is in use. */
export function checkStore(
  dataDir: string,
  onProgress: (fraction: number) => void = () => undefined,
): Promise<CheckReport> {
  return loadAddon().check(dataDir, undefined, onProgress);
}

/** Gives up what is damaged in a stopped store, and then verifies it. */
export function salvageStore(
  dataDir: string,
  tiers: SalvagedTiers,
  onProgress: (fraction: number) => void,
): Promise<CheckReport> {
  return loadAddon().check(dataDir, tiers, onProgress);
}

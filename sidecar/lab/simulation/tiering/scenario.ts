// Fits requests to devices: the size of each tier, and the pace.
import { Random } from '../../../control/learning/random.js';
import { OPS } from '../../workload/trace/trace.js';
import { serviceNs, type TierDevice } from './workloads/devices.js';
import { spreadWithinSeconds, type RequestColumns } from './workloads/requests.js';
import type { TieringScenario } from './native-types.js';

/** A miss can cost the slowest device a read, a promotion and an eviction, and still it keeps up. */
export const DEFAULT_LOAD = 0.25;
export const DEFAULT_FAST_FRACTION = 0.1;
const MAX_OUTSTANDING = 32;
const ABSENT = -1;

export interface Rig {
  /** The fastest comes first. */
  devices: TierDevice[];
  fastFraction?: number;
  /** The share of the time that the slowest device would be busy, serving every request alone. */
  load?: number;
  warmUpRequests?: number;
}

interface Demand {
  /** The most that is stored at one time. */
  dataBytes: number;
  busyNs: number;
}

function demandOf({ ops, keyIds, sizesBytes }: RequestColumns, device: TierDevice): Demand {
  // Zero until a key is first seen.
  const stored = new Float64Array(keyIds.reduce((most, key) => Math.max(most, key), 0) + 1);
  let initialBytes = 0;
  let grownBytes = 0;
  let mostGrownBytes = 0;
  let busyNs = 0;
  keyIds.forEach((key, row) => {
    const op = OPS[ops[row] ?? 0];
    const sizeBytes = sizesBytes[row] ?? 0;
    const beforeBytes = stored[key] ?? 0;
    if (op !== 'get') {
      grownBytes += (op === 'put' ? sizeBytes : 0) - Math.max(beforeBytes, 0);
      mostGrownBytes = Math.max(mostGrownBytes, grownBytes);
      stored[key] = op === 'put' ? sizeBytes : ABSENT;
    } else if (beforeBytes === 0) {
      initialBytes += sizeBytes;
      stored[key] = sizeBytes;
    }
    const servedBytes = stored[key] ?? ABSENT;
    if (servedBytes !== ABSENT) busyNs += serviceNs(device, op === 'put', servedBytes);
  });
  return { dataBytes: initialBytes + mostGrownBytes, busyNs };
}

export function scenarioOf(requests: RequestColumns, rig: Rig, seed: number): TieringScenario {
  const { devices, fastFraction = DEFAULT_FAST_FRACTION, load = DEFAULT_LOAD } = rig;
  const slowest = devices.at(-1);
  if (slowest === undefined) throw new Error('a simulation takes two to four devices');
  const { dataBytes, busyNs } = demandOf(requests, slowest);
  if (dataBytes === 0) throw new Error('the trace neither reads nor writes a value');

  const timesSeconds = spreadWithinSeconds(requests.timesSeconds, new Random(seed).fork());
  const spanSeconds = timesSeconds.at(-1) ?? 0;
  const nsPerSecond = spanSeconds === 0 ? 0 : busyNs / load / spanSeconds;
  const shareOf = (tier: number): number =>
    tier === devices.length - 1 ? 2 : fastFraction * 2 ** tier;
  return {
    timesNs: timesSeconds.map((seconds) => seconds * nsPerSecond),
    ops: requests.ops,
    keyIds: requests.keyIds,
    sizesBytes: requests.sizesBytes,
    tiers: devices.map((device, tier) => ({
      ...device,
      capacityBytes: Math.floor(shareOf(tier) * dataBytes),
    })),
    maxOutstanding: MAX_OUTSTANDING,
    warmUpRequests: rig.warmUpRequests ?? 0,
  };
}

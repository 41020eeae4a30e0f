import {
  areSameSizes,
  clamp,
  LANES,
  MAX_THREADS,
  type Lane,
} from '../../../../engine/lanes/lanes.js';
import {
  areAllMet,
  isLaneMissing,
  poolsOf,
  type LaneObservation,
  type Observation,
} from '../../observation/observation.js';
import { logGrowth } from '../../observation/trend.js';

const ALL_MET_REWARD = 0.5;
/** For each SLA, in proportion to its tenant's weight. */
const MET_REWARD = 0.2;
const MARGIN_REWARD = 0.1;
const MAX_MISS_COST = 0.6;
/** In logarithms. Latency varies far more than throughput, and so needs more room. */
const SAFE_MARGIN: Record<Lane, number> = { interactive: 0.3, batch: 0.12 };
const LARGE_MISS: Record<Lane, number> = { interactive: 2, batch: 0.7 };

/** Such a change is rolled back, which loses another step. */
const BREAK_COST = 0.2;
const MOVE_COST = 0.03;
const THREAD_COST = 0.25 / (2 * MAX_THREADS);
/** A lane with no target is still served as well as the targets allow. */
const BEST_EFFORT_REWARD: Record<Lane, number> = { interactive: 0.12, batch: 0.4 };
const FAR_MISS = 1.5;

function partOf(lane: Lane, { lanes }: Observation): number {
  return lanes[lane].slaWeight / (lanes.interactive.slaWeight + lanes.batch.slaWeight);
}

function slaReward(lane: Lane, before: Observation, after: Observation): number {
  const { shortfall } = after.lanes[lane];
  if (shortfall === null) return 0;
  const part = partOf(lane, after);
  const log = Math.log(shortfall);
  if (log <= 0) return part * (MET_REWARD + MARGIN_REWARD * Math.min(1, -log / SAFE_MARGIN[lane]));
  const breakCost = isLaneMissing(before.lanes[lane]) ? 0 : BREAK_COST;
  return -part * (breakCost + (MAX_MISS_COST * log) / (log + LARGE_MISS[lane]));
}

function bestEffortReward(lane: Lane, before: Observation, after: Observation): number {
  const [was, is] = [before.lanes[lane], after.lanes[lane]];
  if (is.shortfall !== null) {
    // The cost of a miss levels off, and a hopeless target must not make a lane worth neglecting.
    const beyond = ({ shortfall }: LaneObservation) => Math.log(Math.max(FAR_MISS, shortfall ?? 0));
    return 2 * partOf(lane, after) * BEST_EFFORT_REWARD[lane] * (beyond(was) - beyond(is));
  }
  const gain =
    lane === 'interactive'
      ? logGrowth(is.p99Us, was.p99Us)
      : logGrowth(was.bytesPerSecond, is.bytesPerSecond);
  return BEST_EFFORT_REWARD[lane] * gain;
}

/** From -1 to 1, so that one bad second cannot outweigh everything else that was learned. */
export function rewardOf(before: Observation, after: Observation): number {
  let reward = areAllMet(after) ? ALL_MET_REWARD : 0;
  for (const lane of LANES) {
    reward += slaReward(lane, before, after) + bestEffortReward(lane, before, after);
    reward -= THREAD_COST * after.lanes[lane].threads;
  }
  if (!areSameSizes(poolsOf(before), poolsOf(after))) reward -= MOVE_COST;
  return Number.isNaN(reward) ? 0 : clamp(reward, -1, 1);
}

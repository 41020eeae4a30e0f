// When the interactive lane cannot keep up, each of its threads is paid for by the batch lane. The
// two pools are then sized as a total, and a division of it.
import {
  areSameSizes,
  clamp,
  LANES,
  mapLanes,
  type PoolSizes,
} from '../../../../engine/lanes/lanes.js';
import {
  areAllMet,
  isLaneMissing,
  poolsOf,
  type History,
  type Observation,
} from '../../observation/observation.js';
import { isHeldBack } from '../../observation/sla.js';
import { comparableSteps } from '../../observation/trend.js';
import { climb, HEADROOM, MAX_CUT, scale, type Trial } from './climb.js';
import { FLOOD_STEPS } from './interactive-pool.js';

/** Below this, the total is enough, and only its division is wrong. */
const DIVISIBLE_SHORTFALL = 0.95;
/** Devices are more often slowed than sped up by threads beyond these. */
const MANY_THREADS = 12;
/** Steps of searching before one SLA gives way to the other. */
const SEARCH_STEPS = 6;
/** Keeps a lane that has next to no work from a need of zero. */
const LEAST_NEED = 0.1;

function isContested({ lanes }: Observation): boolean {
  const canTrade = LANES.every(
    (lane) => lanes[lane].shortfall !== null && lanes[lane].minThreads < lanes[lane].maxThreads,
  );
  return canTrade && isHeldBack(lanes.interactive);
}

/** The threads that would just meet each target, if every thread kept its speed. */
function needsOf({ lanes }: Observation): PoolSizes {
  return mapLanes((lane) =>
    Math.max(LEAST_NEED, lanes[lane].busyThreads * (lanes[lane].shortfall ?? 1)),
  );
}

/** Its shortfall is what both lanes would have under an even-handed division. */
function trialOf(step: Observation): Trial {
  const { interactive, batch } = step.lanes;
  const needs = needsOf(step);
  const threads = Math.max(LANES.length, Math.round(interactive.busyThreads + batch.busyThreads));
  return { threads, shortfall: (needs.interactive + needs.batch) / threads };
}

function chooseTotal(now: Observation, earlier: Observation[]): number {
  const trial = trialOf(now);
  if (trial.shortfall < DIVISIBLE_SHORTFALL) return trial.threads;
  const trials = earlier.map(trialOf);
  const isFirstSize = trials.every(({ threads }) => threads === trial.threads);
  if (isFirstSize && trial.threads > MANY_THREADS) return scale(trial.threads, MAX_CUT);
  const maxThreads = now.lanes.interactive.maxThreads + now.lanes.batch.maxThreads;
  return Math.max(LANES.length, climb(trial, trials, maxThreads));
}

/** Between equal weights, the p99 comes first. */
function isP99First({ lanes }: Observation): boolean {
  return lanes.interactive.slaWeight >= lanes.batch.slaWeight;
}

/** By need, until it is plain that there is too little. Then the heavier SLA is served first. */
function chooseInteractivePart(now: Observation, earlier: Observation[]): number {
  const needs = needsOf(now);
  const { threads, shortfall } = trialOf(now);
  if (shortfall <= 1 || earlier.length < SEARCH_STEPS) {
    return needs.interactive / (needs.interactive + needs.batch);
  }
  return isP99First(now)
    ? (HEADROOM * needs.interactive) / threads
    : 1 - (HEADROOM * needs.batch) / threads;
}

/** Undefined where the pools can be sized one by one. */
export function settleContest(history: History): PoolSizes | undefined {
  const [now] = history;
  if (!isContested(now) || areAllMet(now)) return undefined;
  const lane = now.lanes.interactive;
  const earlier = comparableSteps(history).filter(isContested);
  const mayYetCatchUp = earlier.length < FLOOD_STEPS && lane.threads < lane.maxThreads;
  if (isLaneMissing(lane) && mayYetCatchUp) return undefined;

  const total = chooseTotal(now, earlier);
  const interactive = clamp(Math.round(total * chooseInteractivePart(now, earlier)), 1, total - 1);
  const pools = { interactive, batch: total - interactive };
  // Rounding can give back the very sizes that miss the p99.
  const isStuck = areSameSizes(pools, poolsOf(now)) && !isLaneMissing(now.lanes.batch);
  return isStuck && isP99First(now) ? { interactive, batch: pools.batch - 1 } : pools;
}

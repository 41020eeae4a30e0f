// The search for the number of threads at which a shortfall is least.
import { clamp } from '../../../../engine/lanes/lanes.js';
import { mean } from '../../../learning/statistics.js';

/** Moves aim this far past a target, so that noise does not undo them. */
export const HEADROOM = 1.06;
/** The factors between which one step changes a pool. */
export const MAX_CUT = 0.4;
const MAX_GROWTH = 2.5;
/** Where more threads did not help, and fewer have not been tried. */
const RETREAT = 0.7;
/** Throughput is taken to grow as this power of the threads. */
const ASSUMED_ELASTICITY = 0.7;
/** A larger pool is better only if it gains more than this power of its size. */
const THREAD_PRICE = 0.06;

export interface Trial {
  threads: number;
  shortfall: number;
}

/** Changes by one thread at least, unless the factor is 1. */
export function scale(threads: number, factor: number): number {
  const scaled = Math.round(threads * clamp(factor, MAX_CUT, MAX_GROWTH));
  return scaled === threads ? threads + Math.sign(factor - 1) : scaled;
}

/** One for each size, by rising size. Repeats are averaged, since single steps are noisy. */
function bySize(trials: Trial[]): Trial[] {
  const sizes = [...new Set(trials.map(({ threads }) => threads))].sort((a, b) => a - b);
  return sizes.map((threads) => {
    const repeats = trials.filter((trial) => trial.threads === threads);
    return { threads, shortfall: mean(repeats.map(({ shortfall }) => shortfall)) };
  });
}

function costOf({ threads, shortfall }: Trial): number {
  return shortfall * threads ** THREAD_PRICE;
}

/** The size to try next: past the best one if that is at an edge, and otherwise beside it. */
export function climb(now: Trial, earlier: Trial[], maxThreads: number): number {
  const trials = bySize([now, ...earlier]);
  const best = trials.reduce((one, other) => (costOf(other) < costOf(one) ? other : one));
  const { threads } = best;
  const below = trials[trials.indexOf(best) - 1]?.threads;
  const above = trials[trials.indexOf(best) + 1]?.threads;
  if (above === undefined && threads < maxThreads) {
    const growth = (HEADROOM * Math.max(1, best.shortfall)) ** (1 / ASSUMED_ELASTICITY);
    return Math.min(maxThreads, scale(threads, growth));
  }
  if (below === undefined && threads > 1) return scale(threads, RETREAT);
  const gapBelow = threads - (below ?? threads);
  const gapAbove = (above ?? threads) - threads;
  return threads + Math.trunc((gapAbove > gapBelow ? gapAbove : -gapBelow) / 2);
}

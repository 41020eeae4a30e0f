// The agent's actions: a move for each pool. Large ones get it across the range in a step or two.
import { areSameSizes, mapLanes, type PoolSizes } from '../../../../engine/lanes/lanes.js';
import {
  areAllMet,
  poolsOf,
  withinLimits,
  type Observation,
} from '../../observation/observation.js';

type Change = (threads: number) => number;

function add(count: number): Change {
  return (threads) => threads + count;
}

/** By two threads at least, since one is a move of its own. */
function multiply(factor: number): Change {
  return (threads) =>
    factor > 1
      ? Math.max(threads + 2, Math.round(threads * factor))
      : Math.min(threads - 2, Math.round(threads * factor));
}

/** Smallest first, so that of moves with one outcome the plainest is found. */
const SMALL = [0, 1, -1].map(add);
const INTERACTIVE = [...SMALL, ...[1.4, 0.7, 2.2, 0.4, 4].map(multiply)];
const BATCH = [...SMALL, ...[1.2, 0.82, 1.6, 0.62, 2.3, 0.42, 3.5, 0.25].map(multiply)];

const MOVES = INTERACTIVE.flatMap((interactive) => BATCH.map((batch) => ({ interactive, batch })));

export const MOVE_COUNT = MOVES.length;
export const STAY = 0;
/** The network's own error would otherwise keep the pools moving. */
const STAY_MARGIN = 0.06;

/** Those that change each pool by one thread at most, and are not `STAY`. */
export const SMALL_MOVES = [...MOVES.entries()]
  .filter(([, { interactive, batch }]) => SMALL.includes(interactive) && SMALL.includes(batch))
  .map(([move]) => move)
  .filter((move) => move !== STAY);

export function poolsAfter(move: number, now: Observation): PoolSizes {
  const pools = mapLanes((lane) => MOVES[move]?.[lane](now.lanes[lane].threads) ?? NaN);
  return withinLimits(pools, now);
}

/** Near a limit, several moves lead to the same sizes. */
export function movesBetween(now: Observation, next: Observation): number[] {
  const pools = poolsOf(next);
  return [...MOVES.keys()].filter((move) => areSameSizes(poolsAfter(move, now), pools));
}

/** The best by these values. Where all is well, it has to be clearly better than staying. */
export function chooseMove(values: Float32Array, now: Observation): number {
  const best = Math.max(...values);
  if (!Number.isFinite(best)) throw new Error('its network gives values that are not finite');
  const margin = areAllMet(now) ? STAY_MARGIN : 0;
  return best - (values[STAY] ?? 0) <= margin ? STAY : values.indexOf(best);
}

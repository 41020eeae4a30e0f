import { areSameSizes, LANES, mapLanes, type PoolSizes } from '../../../../engine/lanes/lanes.js';
import { SCALING_ACTIONS } from '../../../../engine/lanes/scaling-actions.js';
import { poolsOf, withinLimits, type Observation } from '../../observation/observation.js';

const ACTIONS = [...SCALING_ACTIONS.keys()];

/** Those that push no pool past a limit. Any other would be a copy of one of these. */
export function possibleActions({ lanes }: Observation): number[] {
  return ACTIONS.filter((action) =>
    LANES.every((name) => {
      const { threads, minThreads, maxThreads } = lanes[name];
      const change = SCALING_ACTIONS[action]?.[name] ?? 0;
      return change === 0 || (change > 0 ? threads < maxThreads : threads > minThreads);
    }),
  );
}

export function poolsAfter(action: number, now: Observation): PoolSizes {
  const change = SCALING_ACTIONS[action];
  const pools = mapLanes((lane) => now.lanes[lane].threads + (change?.[lane] ?? 0));
  return withinLimits(pools, now);
}

/** Undefined if a pool changed by more than one thread. */
export function actionBetween(before: Observation, after: Observation): number | undefined {
  const [from, to] = [poolsOf(before), poolsOf(after)];
  const change = mapLanes((lane) => to[lane] - from[lane]);
  return ACTIONS.find((action) => areSameSizes(SCALING_ACTIONS[action] ?? change, change));
}

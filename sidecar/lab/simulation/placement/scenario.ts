import type { Random } from '../../../control/learning/random.js';

export const STARTS = ['stressed', 'random'] as const;
export const STEPS = 30;

export interface Scenario {
  /** The reads a second that each node can serve, with the weakest first. */
  iops: readonly number[];
  /** The part of a read's time that is exponential. The rest is fixed. */
  variability: number;
  /** Each has one read outstanding. */
  clients: number;
  /** A client's mean pause between reads. */
  thinkSeconds: number;
  /** How long each measurement lasts. */
  windowSeconds: number;
  virtualNodes: number;
  replicas: number;
  zipf: number;
  /** `stressed` puts a replica of the hottest virtual node on the weakest node. */
  start: (typeof STARTS)[number];
}

export interface Experiment extends Pick<Scenario, 'virtualNodes' | 'zipf' | 'start'> {
  hardwareChange?: boolean;
}

/** The cluster of the dissertation's section 4.2. docs/internals/placement.md has the rest. */
export function dissertationScenario(experiment: Experiment): Scenario {
  const { virtualNodes, zipf, start, hardwareChange } = experiment;
  return {
    // Section 4.5 makes nodes 1, 3 and 5 a tenth faster.
    iops: hardwareChange ? [22, 30, 44, 50, 66, 70] : [20, 30, 40, 50, 60, 70],
    // The volumes are throttled to their IOPS, and every object has one size.
    variability: 0,
    clients: 12,
    thinkSeconds: 0,
    windowSeconds: 300,
    virtualNodes,
    replicas: 2,
    zipf,
    start,
  };
}

/** For training and tuning: from a few idle nodes of which one is slow, to many that are swamped. */
export function randomScenario(random: Random, readsPerWindow: number): Scenario {
  const nodes = random.integer(3, 9);
  const spread = random.logBetween(1.5, 8);
  const iops = Array.from({ length: nodes }, () => 100 * random.between(1, spread));
  if (random.chance(0.2)) iops[0] = 100 / random.logBetween(2, 100);
  const capacity = iops.reduce((total, each) => total + each);
  const clients = Math.ceil(nodes * random.logBetween(1, 4));
  const askedPerSecond = random.chance(0.3) ? capacity * random.logBetween(0.01, 1) : Infinity;
  return {
    iops: iops.sort((first, second) => first - second),
    variability: random.chance(0.5) ? 0 : random.fraction(),
    clients,
    thinkSeconds: clients / askedPerSecond,
    windowSeconds: readsPerWindow / Math.min(capacity, askedPerSecond),
    virtualNodes: random.pick([32, 32, 128, 512, 512, 1024]),
    replicas: nodes > 4 && random.chance(0.2) ? 3 : 2,
    zipf: random.between(0, 2),
    start: random.pick(STARTS),
  };
}

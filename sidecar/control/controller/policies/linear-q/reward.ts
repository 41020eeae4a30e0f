// Algorithm 1 of the NVM Middleware thesis. Both measures are in multiples of their targets.
import type { Observation } from '../../observation/observation.js';

// The thesis leaves `least` and `most` open. These make a miss of either target by a few percent
// cost about as much, and flatten the cliff of an overloaded queue, which no polynomial can follow.
const LATENCY = { least: 0, most: 2, maxScale: 1000, penalty: 500 };
const THROUGHPUT = { least: 0.95, most: 1.05, maxScale: 10, penalty: 5000 };
const MIN_SCALE = 1;
const BONUS = 10;

type Measure = typeof LATENCY;

/** How far above its target a measure is, on the thesis's scale, which ends at `most`. */
function scaledExcess({ least, most, maxScale }: Measure, multiple: number): number {
  return ((maxScale - MIN_SCALE) * (Math.min(multiple, most) - 1)) / (most - least);
}

/** A lane with no SLA at stake counts as exactly on target, which neither earns nor costs. */
export function rewardOf({ lanes: { interactive, batch } }: Observation): number {
  const latencySlack = -scaledExcess(LATENCY, interactive.shortfall ?? 1);
  const throughputSlack = scaledExcess(THROUGHPUT, 1 / (batch.shortfall ?? 1));
  if (latencySlack >= 0 && throughputSlack >= 0) return BONUS * (latencySlack + throughputSlack);
  return (
    LATENCY.penalty * Math.min(0, latencySlack) + THROUGHPUT.penalty * Math.min(0, throughputSlack)
  );
}

export const LEAST_REWARD =
  THROUGHPUT.penalty * scaledExcess(THROUGHPUT, 0) -
  LATENCY.penalty * scaledExcess(LATENCY, Infinity);
export const MOST_REWARD = BONUS * (scaledExcess(THROUGHPUT, Infinity) - scaledExcess(LATENCY, 0));

// Linear regression by stochastic gradient descent, for targets of about unit size.
import type { Random } from '../random.js';
import { leverageOf, predict, stepAlong, type Sample } from './linear-model.js';

export const LOSSES = ['squared', 'huber', 'epsilon-insensitive'] as const;
export const PENALTIES = ['l1', 'l2', 'elasticnet'] as const;
export const SCHEDULES = ['constant', 'optimal', 'invscaling'] as const;

export interface SgdSettings {
  /** How many of a sample's terms the model reads. */
  termCount: number;
  loss: (typeof LOSSES)[number];
  penalty: (typeof PENALTIES)[number];
  /** The strength of the penalty. */
  alpha: number;
  schedule: (typeof SCHEDULES)[number];
  maxPasses: number;
}

export interface Fit {
  weights: Float64Array;
  /** False if it ran out of passes while it was still improving. */
  hasConverged: boolean;
}

const FIRST_RATE = 0.01;
/** Huber's loss turns linear at this error, and the insensitive one starts to count. */
const EPSILON = 0.1;
const L1_PART = { l1: 1, l2: 0, elasticnet: 0.15 };
/** It has converged after this many passes that did not cut the error by this part. */
const STALE_PASSES = 3;
const TOLERANCE = 0.01;

function slopeOf(loss: SgdSettings['loss'], error: number): number {
  if (loss === 'squared') return error;
  if (loss === 'huber') return Math.max(-EPSILON, Math.min(EPSILON, error));
  return Math.abs(error) > EPSILON ? Math.sign(error) : 0;
}

export function learningRate(
  { schedule, alpha }: Pick<SgdSettings, 'schedule' | 'alpha'>,
  stepsTaken: number,
): number {
  if (schedule === 'constant') return FIRST_RATE;
  if (schedule === 'invscaling') return FIRST_RATE / Math.sqrt(Math.sqrt(1 + stepsTaken));
  return 1 / (1 / FIRST_RATE + alpha * stepsTaken);
}

/** The intercept is spared. The L1 part stops at zero, so that it can leave a weight there. */
function shrink(weights: Float64Array, l1Step: number, l2Step: number): void {
  for (let index = 1; index < weights.length; index += 1) {
    const weight = (weights[index] ?? 0) * (1 - l2Step);
    weights[index] = Math.abs(weight) > l1Step ? weight - Math.sign(weight) * l1Step : 0;
  }
}

export function fitSgd(samples: readonly Sample[], settings: SgdSettings, random: Random): Fit {
  const { termCount, loss, penalty, alpha, maxPasses } = settings;
  const weights = new Float64Array(termCount);
  // Cubic terms can be so large that the schedule's rate would overshoot, and diverge.
  const rows = samples.map((sample) => ({
    sample,
    maxRate: 1 / leverageOf(sample.terms, termCount),
  }));
  let stepsTaken = 0;
  let leastError = Infinity;
  let stalePasses = 0;
  for (let pass = 0; pass < maxPasses && stalePasses < STALE_PASSES; pass += 1) {
    let squaredError = 0;
    // Starting anywhere varies the order at less cost than a shuffle, which would rival the pass.
    const start = random.integer(0, rows.length - 1);
    for (const { sample, maxRate } of [...rows.slice(start), ...rows.slice(0, start)]) {
      const rate = Math.min(maxRate, learningRate(settings, stepsTaken));
      const error = predict(weights, sample.terms) - sample.target;
      stepAlong(weights, sample.terms, -rate * slopeOf(loss, error));
      shrink(weights, rate * alpha * L1_PART[penalty], rate * alpha * (1 - L1_PART[penalty]));
      squaredError += error ** 2;
      stepsTaken += 1;
    }
    stalePasses = squaredError < leastError * (1 - TOLERANCE) ? 0 : stalePasses + 1;
    leastError = Math.min(leastError, squaredError);
  }
  return { weights, hasConverged: stalePasses === STALE_PASSES };
}

import { clamp } from '../../../../engine/lanes/lanes.js';
import { partialFit, predict } from '../../../learning/regression/linear-model.js';
import type { Scaler } from '../../../learning/regression/scaler.js';
import type { Observation, Transition } from '../../observation/observation.js';
import { isSameWorkload } from '../../observation/trend.js';
import { actionBetween, possibleActions } from './actions.js';
import { MAX_WEIGHT, type LinearQParameters } from './parameters.js';
import { LEAST_REWARD, MOST_REWARD, rewardOf } from './reward.js';
import { termsOf } from './state.js';

const GAMMA = 0.95;
/** Getting this reward for ever has a value of 1. The regressions suit values of about that size. */
const REWARD_UNIT = 100_000;

export interface Step {
  before: Observation;
  action: number;
  after: Observation;
}

/** Undefined if none of the nine actions explains it, or if a change of workload hides its effect. */
export function stepOf({ history: [before], next: after }: Transition): Step | undefined {
  const action = actionBetween(before, after);
  if (action === undefined || !isSameWorkload(before, after)) return undefined;
  return { before, action, after };
}

/** The value of getting this step's reward for ever. */
export function lastingValueOf(observation: Observation): number {
  return rewardOf(observation) / REWARD_UNIT;
}

/** The value of each action in a state, as one polynomial for each. */
export class QFunction {
  readonly #scaler: Scaler;
  readonly #weights: Float64Array[];
  /** A step's end is the next one's start, and making its terms is most of the work. */
  #latest: { observation: Observation; terms: Float64Array } | undefined;

  constructor({ scaler, weights }: LinearQParameters) {
    this.#scaler = scaler;
    this.#weights = weights.map((each) => Float64Array.from(each));
  }

  get parameters(): LinearQParameters {
    return { scaler: this.#scaler, weights: this.#weights.map((each) => [...each]) };
  }

  /** A tie goes to the earlier action, and so to no change. */
  best(observation: Observation): { action: number; value: number } {
    const terms = this.#termsOf(observation);
    let best = { action: 0, value: -Infinity };
    for (const action of possibleActions(observation)) {
      const value = predict(this.#weightsOf(action), terms);
      if (value > best.value) best = { action, value };
    }
    return best;
  }

  /** The update of the thesis's Algorithm 2. False if it would spoil the model, and was not made. */
  learn({ before, action, after }: Step, learningRate: number): boolean {
    const terms = this.#termsOf(before);
    // No true value lies outside these bounds. Without them, overestimates feed on each other.
    const { value } = this.best(after);
    const future = clamp(value, LEAST_REWARD / REWARD_UNIT, MOST_REWARD / REWARD_UNIT);
    const target = (1 - GAMMA) * lastingValueOf(after) + GAMMA * future;
    const weights = this.#weightsOf(action).slice();
    partialFit(weights, { terms, target }, learningRate);
    if (!weights.every((weight) => Math.abs(weight) <= MAX_WEIGHT)) return false;
    this.#weights[action] = weights;
    return true;
  }

  #weightsOf(action: number): Float64Array {
    const weights = this.#weights[action];
    if (weights === undefined) throw new RangeError(`there is no action ${action}`);
    return weights;
  }

  #termsOf(observation: Observation): Float64Array {
    if (this.#latest?.observation !== observation) {
      this.#latest = { observation, terms: termsOf(this.#scaler, observation) };
    }
    return this.#latest.terms;
  }
}

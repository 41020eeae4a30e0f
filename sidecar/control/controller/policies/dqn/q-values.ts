// The Q-learning update, for training offline and online alike.
import type { Network } from '../../../learning/network.js';
import { extendHistory, type Transition } from '../../observation/observation.js';
import { featuresOf, stack } from './features.js';
import { MOVE_COUNT } from './moves.js';
import { rewardOf } from './reward.js';

/** Low, since any pair of sizes is a step or two away. */
const DISCOUNT = 0.6;

/** What came of a move. */
export interface Outcome {
  reward: number;
  nextFeatures: Float32Array;
}

/** A state, with a target value for each move that something is known of, and NaN for the rest. */
export interface Lesson {
  features: Float32Array;
  targets: Float32Array;
}

export function outcomeOf({ history, next }: Transition): Outcome {
  return {
    reward: rewardOf(history[0], next),
    nextFeatures: featuresOf(extendHistory(history, next)),
  };
}

/** For each state, the value of each move. */
export function valuesOf(network: Network, states: readonly Float32Array[]): Float32Array[] {
  const values = network.predict(stack(states));
  return states.map((_, row) => values.subarray(row * MOVE_COUNT, (row + 1) * MOVE_COUNT));
}

/** The reward, and what the network expects of the best move after it. */
export function targetsOf(network: Network, outcomes: readonly Outcome[]): number[] {
  const nextStates = outcomes.map(({ nextFeatures }) => nextFeatures);
  return valuesOf(network, nextStates).map((values, row) => {
    let best = -Infinity;
    for (const value of values) best = Math.max(best, value);
    return (outcomes[row]?.reward ?? NaN) + DISCOUNT * best;
  });
}

/** One step on the squared error. Returns its mean, from before the step. */
export function fitLessons(network: Network, lessons: Lesson[], learningRate: number): number {
  const targets = stack(lessons.map((lesson) => lesson.targets));
  let [squares, count] = [0, 0];
  const lossGradient = (values: Float32Array) => {
    const gradient = new Float32Array(values.length);
    for (let index = 0; index < values.length; index += 1) {
      const error = (values[index] ?? NaN) - (targets[index] ?? NaN);
      if (Number.isNaN(error)) continue;
      gradient[index] = error / lessons.length;
      squares += error * error;
      count += 1;
    }
    return gradient;
  };
  network.fit(stack(lessons.map(({ features }) => features)), lossGradient, learningRate);
  return squares / count;
}

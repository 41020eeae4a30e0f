import type { Logger } from 'pino';
import type { PoolSizes } from '../../../../engine/lanes/lanes.js';
import { startBackend } from '../../../learning/backend.js';
import { Network } from '../../../learning/network.js';
import type { Random } from '../../../learning/random.js';
import { ReplayBuffer } from '../../../learning/replay-buffer.js';
import type { History, Transition } from '../../observation/observation.js';
import type { LearningPolicy } from '../policy.js';
import { isSameWorkload } from '../../observation/trend.js';
import { featuresOf } from './features.js';
import { withoutIdleGrowth } from './growth.js';
import { chooseMove, movesBetween, poolsAfter, SMALL_MOVES } from './moves.js';
import { toParameters, weightsOf, WIDTHS } from './parameters.js';
import { fitLessons, outcomeOf, targetsOf, valuesOf, type Outcome } from './q-values.js';

const BUFFER_SIZE = 4096;
const BATCH_SIZE = 32;
const TRANSITIONS_PER_UPDATE = 8;
const LEARNING_RATE = 5e-5;
const UPDATES_PER_SYNC = 32;
/** At each sync. Without it, a long stretch of one workload would wipe out all the others. */
const PULL_TO_ORIGIN = 0.05;

interface Experience extends Outcome {
  features: Float32Array;
  moves: number[];
}

/** A deep Q-network. It starts from a model that was trained offline, and adapts that. */
class Dqn implements LearningPolicy {
  readonly #origin: Float32Array;
  readonly #network: Network;
  /** A lagging copy, so that the targets do not chase the updates. */
  readonly #target: Network;
  readonly #random: Random;
  readonly #buffer = new ReplayBuffer<Experience>(BUFFER_SIZE);
  #unlearned = 0;
  #updates = 0;

  constructor(weights: Float32Array, random: Random) {
    this.#origin = weights;
    this.#network = new Network(WIDTHS, weights);
    this.#target = new Network(WIDTHS, weights);
    this.#random = random;
  }

  decide(history: History): PoolSizes {
    const values = this.#network.predict(featuresOf(history));
    const [now] = history;
    return withoutIdleGrowth(poolsAfter(chooseMove(values, now), now), now);
  }

  /** The better of two small moves, which keeps a trial away from what is known to be bad. */
  explore(history: History): PoolSizes {
    const values = this.#network.predict(featuresOf(history));
    const [one, other] = [this.#random.pick(SMALL_MOVES), this.#random.pick(SMALL_MOVES)];
    const move = (values[one] ?? 0) >= (values[other] ?? 0) ? one : other;
    return withoutIdleGrowth(poolsAfter(move, history[0]), history[0]);
  }

  remember(transition: Transition): void {
    const { history, next } = transition;
    const moves = movesBetween(history[0], next);
    // What follows a change of workload says nothing about the move.
    if (moves.length === 0 || !isSameWorkload(history[0], next)) return;
    this.#buffer.add({ features: featuresOf(history), moves, ...outcomeOf(transition) });
    this.#unlearned = Math.min(BUFFER_SIZE, this.#unlearned + 1);
  }

  train(): boolean {
    if (this.#unlearned < TRANSITIONS_PER_UPDATE || this.#buffer.size < BATCH_SIZE) return false;
    this.#unlearned -= TRANSITIONS_PER_UPDATE;
    const batch = this.#buffer.sample(BATCH_SIZE, this.#random);
    const moveTargets = targetsOf(this.#target, batch);
    const states = batch.map(({ features }) => features);
    // Moves that were not made keep their values, or they would drift with the one that was.
    const lessons = valuesOf(this.#target, states).map((targets, row) => {
      for (const move of batch[row]?.moves ?? []) targets[move] = moveTargets[row] ?? NaN;
      return { features: states[row] ?? new Float32Array(), targets };
    });
    fitLessons(this.#network, lessons, LEARNING_RATE);
    this.#updates += 1;
    if (this.#updates % UPDATES_PER_SYNC === 0) this.#sync();
    return true;
  }

  save(): unknown {
    return toParameters(this.#network);
  }

  load(parameters: unknown): void {
    this.#setWeights(weightsOf(parameters));
  }

  dispose(): void {
    this.#network.dispose();
    this.#target.dispose();
  }

  #sync(): void {
    const pulled = this.#network.weights.map(
      (weight, index) => weight + PULL_TO_ORIGIN * ((this.#origin[index] ?? 0) - weight),
    );
    this.#setWeights(pulled.every(Number.isFinite) ? pulled : this.#origin);
  }

  #setWeights(weights: Float32Array): void {
    this.#network.weights = weights;
    this.#target.weights = weights;
  }
}

export async function openDqn(
  parameters: unknown,
  random: Random,
  log?: Logger,
): Promise<LearningPolicy> {
  const weights = weightsOf(parameters);
  const { name, reason } = await startBackend();
  log?.info({ backend: name, reason }, `TensorFlow.js runs on ${name}`);
  return new Dqn(weights, random);
}

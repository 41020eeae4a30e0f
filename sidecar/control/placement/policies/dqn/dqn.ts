import { startBackend } from '../../../learning/backend.js';
import type { Random } from '../../../learning/random.js';
import { ReplayBuffer } from '../../../learning/replay-buffer.js';
import type { Move } from '../../observation/load.js';
import type { Offer } from '../../observation/offer.js';
import type { LearningPlacementPolicy, Lesson } from '../policy.js';
import { experienceOf, type Experience } from './experience.js';
import { QFunction, toParameters, weightsOf } from './q-function.js';

const BUFFER_SIZE = 512;
const BATCH_SIZE = 32;
const LEARNING_RATE = 2e-5;
/** At each update. Moves are few and their rewards noisy, and must not wipe out the training. */
const PULL_TO_ORIGIN = 0.01;

/** A deep Q-network. It starts from a model that was trained offline, and adapts that. */
class Dqn implements LearningPlacementPolicy {
  readonly #origin: Float32Array;
  readonly #q: QFunction;
  readonly #random: Random;
  readonly #buffer = new ReplayBuffer<Experience[]>(BUFFER_SIZE);

  constructor(weights: Float32Array, random: Random) {
    this.#origin = weights;
    this.#q = new QFunction(weights);
    this.#random = random;
  }

  choose(offer: Offer): Move | undefined {
    const { move, value } = this.#q.best(offer);
    return value > 0 ? move : undefined;
  }

  learn(lesson: Lesson): void {
    this.#buffer.add([experienceOf(lesson)]);
    this.#q.fit(this.#buffer.sample(BATCH_SIZE, this.#random), LEARNING_RATE);
    const pulled = this.#q.weights.map(
      (weight, index) => weight + PULL_TO_ORIGIN * ((this.#origin[index] ?? 0) - weight),
    );
    this.#q.weights = pulled.every(Number.isFinite) ? pulled : this.#origin;
  }

  save(): unknown {
    return toParameters(this.#q.weights);
  }

  load(parameters: unknown): void {
    this.#q.weights = weightsOf(parameters);
  }

  dispose(): void {
    this.#q.dispose();
  }
}

export async function openDqn(
  parameters: unknown,
  random: Random,
): Promise<LearningPlacementPolicy> {
  const weights = weightsOf(parameters);
  await startBackend();
  return new Dqn(weights, random);
}

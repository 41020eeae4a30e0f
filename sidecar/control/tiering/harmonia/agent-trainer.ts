import { Network, SWISH } from '../../learning/network.js';
import type { Random } from '../../learning/random.js';
import { ReplayBuffer } from '../../learning/replay-buffer.js';
import { countWeights, randomWeights } from '../../learning/weights.js';
import { bestDistribution, lossGradient, project, type Lesson } from './c51.js';
import {
  FEATURES,
  widthsFor,
  type AgentSettings,
  type Experience,
} from '../../../engine/tiering/harmonia-layout.js';

const BUFFER_CAPACITY = 1000;
const BATCHES_PER_ROUND = 16;
/** A round on fewer would learn them by heart. */
const MIN_NEW_EXPERIENCES = 64;
/** A 32-bit float counts no further. */
const MAX_ROUNDS = 2 ** 24;

function stack(states: readonly Float32Array[]): Float32Array {
  const inputs = new Float32Array(states.length * FEATURES);
  states.forEach((state, row) => {
    inputs.set(state, row * FEATURES);
  });
  return inputs;
}

/** The training network and the buffer of one agent. */
export class AgentTrainer {
  readonly #settings: AgentSettings;
  readonly #random: Random;
  readonly #network: Network;
  readonly #buffer = new ReplayBuffer<Experience>(BUFFER_CAPACITY);
  #rounds: number;
  #newExperiences = 0;

  /** The parameters are the rounds trained so far, and then the weights. */
  constructor(settings: AgentSettings, parameters: Float32Array, random: Random) {
    const widths = [2, 3, 4]
      .map(widthsFor)
      .find((candidate) => 1 + countWeights(candidate) === parameters.length);
    if (widths === undefined) {
      throw new RangeError(`${parameters.length} parameters fit no agent for two to four tiers`);
    }
    this.#settings = settings;
    this.#random = random;
    this.#rounds = parameters[0] ?? 0;
    const weights = this.#rounds > 0 ? parameters.slice(1) : randomWeights(widths, random);
    this.#network = new Network(widths, weights, SWISH);
  }

  get parameters(): number[] {
    return [this.#rounds, ...this.#network.weights];
  }

  remember(experience: Experience): void {
    this.#buffer.add(experience);
    this.#newExperiences += 1;
  }

  /** One round, if enough has happened since the last. */
  train(): void {
    if (this.#newExperiences < MIN_NEW_EXPERIENCES) return;
    const { batchSize, learningRate } = this.#settings;
    const drawn = this.#buffer.sample(BATCHES_PER_ROUND * batchSize, this.#random);
    const lessonOf = this.#prepareLessons([...new Set(drawn)]);
    for (let start = 0; start < drawn.length; start += batchSize) {
      const batch = drawn.slice(start, start + batchSize);
      const lessons = batch.flatMap((experience) => lessonOf.get(experience) ?? []);
      const inputs = stack(batch.map(({ state }) => state));
      this.#network.fit(inputs, (logits) => lossGradient(logits, lessons), learningRate);
    }
    this.#newExperiences = 0;
    this.#rounds = Math.min(this.#rounds + 1, MAX_ROUNDS);
  }

  dispose(): void {
    this.#network.dispose();
  }

  /** The targets are fixed for the round, so the weights at its start serve as a target network. */
  #prepareLessons(experiences: Experience[]): Map<Experience, Lesson> {
    const logits = this.#network.predict(stack(experiences.map(({ nextState }) => nextState)));
    const width = logits.length / experiences.length;
    return new Map(
      experiences.map((experience, row) => {
        const next = bestDistribution(logits.subarray(row * width, (row + 1) * width));
        const target = project(next, experience.reward, this.#settings.discount);
        return [experience, { action: experience.action, target }];
      }),
    );
  }
}

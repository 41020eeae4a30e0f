import type { Logger } from 'pino';
import type { Bus } from '../../bus/bus.js';
import type { Listener } from '../../bus/listener.js';
import { EXPERIENCE, MODELS } from '../../bus/topics.js';
import { decodeModel, encodeModel, type Model } from '../learning/model-file.js';
import type { Random } from '../learning/random.js';
import { TimeBudget } from '../learning/time-budget.js';
import { decodeExperience, encodeExperience, ExperienceSample } from './experience.js';
import type { Transition } from './observation/observation.js';
import type { LearningPolicy } from './policies/policy.js';

const TRAINING_PART_OF_A_CORE = 0.04;
const FORWARD_INTERVAL_MS = 1000;
const REPUBLISH_INTERVALS = 30;

export interface SharedModelOptions {
  bus: Bus;
  listener: Listener;
  log: Logger;
  random: Random;
  policy: LearningPolicy;
  /** What the policy was opened with. */
  model: Model;
  /** Names the model on the bus. */
  key: string;
  publishIntervalMs: number;
}

/**
 * One model for all replicas. Each forwards experience to a topic that the bus gives to just one
 * of them. That one trains, and publishes the model to a compacted topic, where the others, and
 * any that start later, find it.
 */
export class SharedModel {
  readonly #options: SharedModelOptions;
  readonly #sample: ExperienceSample;
  readonly #budget = new TimeBudget(TRAINING_PART_OF_A_CORE);
  readonly #timers: NodeJS.Timeout[];
  /** The last one that was published or taken from the bus. */
  #shared: Model;
  #updates: number;

  constructor(options: SharedModelOptions) {
    this.#options = options;
    this.#sample = new ExperienceSample(options.random);
    this.#shared = options.model;
    this.#updates = options.model.updates;
    this.#timers = [
      setInterval(this.#forward.bind(this), FORWARD_INTERVAL_MS),
      setInterval(this.#publish.bind(this), options.publishIntervalMs),
      setInterval(this.#republish.bind(this), REPUBLISH_INTERVALS * options.publishIntervalMs),
    ];
  }

  get updates(): number {
    return this.#updates;
  }

  /** Resolves once the policy has what was learned before. */
  async restore(): Promise<void> {
    const { listener, key } = this.#options;
    await listener.listen({ topic: MODELS, key }, this.#adopt.bind(this), () => undefined);
  }

  async offerToLearn(): Promise<void> {
    const subscription = { topic: EXPERIENCE, group: 'learner' };
    await this.#options.listener.listen(subscription, decodeExperience, this.#learn.bind(this));
  }

  offer(transition: Transition): void {
    this.#sample.offer(transition);
  }

  stop(): void {
    this.#timers.forEach(clearInterval);
    this.#republish();
  }

  #forward(): void {
    const { bus, key } = this.#options;
    for (const transition of this.#sample.take()) {
      bus.publish(EXPERIENCE, { key, value: encodeExperience(transition) });
    }
  }

  #learn(transition: Transition): void {
    const { policy } = this.#options;
    this.#budget.spend(() => {
      policy.remember(transition);
      if (policy.train()) this.#updates += 1;
    });
  }

  /** Throws for a model that is unfit, which leaves the policy as it was. */
  #adopt(text: string): void {
    const { policy, log } = this.#options;
    const model = decodeModel(text);
    if (model.policy !== this.#shared.policy) throw new Error(`it is for ${model.policy}`);
    if (model.updates <= this.#updates) return;
    policy.load(model.parameters);
    if (this.#shared === this.#options.model) {
      log.info({ updates: model.updates }, 'took up the model that was learned so far');
    }
    this.#shared = model;
    this.#updates = model.updates;
  }

  /** Also with nothing new, in case the broker has lost what it had. */
  #republish(): void {
    const { bus, key, model } = this.#options;
    if (this.#updates > this.#shared.updates) this.#publish();
    else if (this.#shared !== model) bus.publish(MODELS, { key, value: encodeModel(this.#shared) });
  }

  #publish(): void {
    const { bus, key, policy, log } = this.#options;
    if (this.#updates === this.#shared.updates) return;
    const model = { ...this.#shared, updates: this.#updates, parameters: policy.save() };
    try {
      // The check that every reader will make.
      policy.load(model.parameters);
    } catch (error) {
      log.error({ reason: (error as Error).message }, 'training spoiled the model; it is undone');
      policy.load(this.#shared.parameters);
      this.#updates = this.#shared.updates;
      return;
    }
    this.#shared = model;
    bus.publish(MODELS, { key, value: encodeModel(model) });
  }
}

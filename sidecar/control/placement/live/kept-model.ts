import type { Bus } from '../../../bus/bus.js';
import type { Listener } from '../../../bus/listener.js';
import { MODELS } from '../../../bus/topics.js';
import { checksumOf, decodeModel, encodeModel, type Model } from '../../learning/model-file.js';
import type { Move } from '../observation/load.js';
import type { Offer } from '../observation/offer.js';
import { asPlacementModel } from '../open-policy.js';
import type { LearningPlacementPolicy, Lesson, PlacementPolicy } from '../policies/policy.js';

/** A policy that publishes what it learns, for the other controllers and for its own next start. */
export class KeptModel implements PlacementPolicy {
  updates: number;
  readonly #bus: Bus;
  readonly #policy: LearningPlacementPolicy;
  readonly #origin: Model;
  readonly #key: string;

  constructor(bus: Bus, policy: LearningPlacementPolicy, origin: Model) {
    this.#bus = bus;
    this.#policy = policy;
    this.#origin = origin;
    // A new model, shipped or an operator's, must not give way to what was learned from another.
    this.#key = `${origin.policy}-${checksumOf(origin).slice(0, 16)}`;
    this.updates = origin.updates;
  }

  /** Resolves once the policy has what was learned before. */
  restore(listener: Listener): Promise<void> {
    const subscription = { topic: MODELS, key: this.#key };
    return listener.listen(subscription, this.#adopt.bind(this), () => undefined);
  }

  choose(offer: Offer): Move | undefined {
    return this.#policy.choose(offer);
  }

  learn(lesson: Lesson): void {
    this.#policy.learn(lesson);
    this.updates += 1;
    const model = { ...this.#origin, updates: this.updates, parameters: this.#policy.save() };
    this.#bus.publish(MODELS, { key: this.#key, value: encodeModel(model) });
  }

  /** Throws for a model that is unfit, which leaves the policy as it was. */
  #adopt(text: string): void {
    const { updates, parameters } = asPlacementModel(decodeModel(text));
    if (updates <= this.updates) return;
    this.#policy.load(parameters);
    this.updates = updates;
  }
}

import type { PoolSizes } from '../../../../engine/lanes/lanes.js';
import type { Random } from '../../../learning/random.js';
import type { History, Transition } from '../../observation/observation.js';
import type { LearningPolicy } from '../policy.js';
import { poolsAfter, possibleActions } from './actions.js';
import { checkParameters, type LinearQParameters } from './parameters.js';
import { QFunction, stepOf, type Step } from './q-function.js';

/** The part of its error that an online update takes away. */
const LEARNING_RATE = 0.3;
const MAX_PENDING_STEPS = 64;

/** The agent of the NVM Middleware thesis: Q-learning over nine polynomial regressions. */
export class LinearQ implements LearningPolicy {
  readonly #random: Random;
  readonly #pending: Step[] = [];
  #q: QFunction;

  /** Throws if the parameters are unfit or not finite. */
  constructor(parameters: unknown, random: Random) {
    this.#q = new QFunction(checkParameters(parameters));
    this.#random = random;
  }

  decide([now]: History): PoolSizes {
    return poolsAfter(this.#q.best(now).action, now);
  }

  explore([now]: History): PoolSizes {
    return poolsAfter(this.#random.pick(possibleActions(now)), now);
  }

  remember(transition: Transition): void {
    const step = stepOf(transition);
    if (step === undefined) return;
    if (this.#pending.push(step) > MAX_PENDING_STEPS) this.#pending.shift();
  }

  train(): boolean {
    const outcomes = this.#pending.splice(0).map((step) => this.#q.learn(step, LEARNING_RATE));
    return outcomes.includes(true);
  }

  save(): LinearQParameters {
    return this.#q.parameters;
  }

  load(parameters: unknown): void {
    this.#q = new QFunction(checkParameters(parameters));
  }
}

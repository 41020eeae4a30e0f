import {
  extendHistory,
  withinLimits,
  type History,
  type Transition,
} from '../../../control/controller/observation/observation.js';
import { LANES, type PoolSizes } from '../../../engine/lanes/lanes.js';
import type { Random } from '../../../control/learning/random.js';
import { randomHost, randomPools, randomTrainingPhase } from './random-scenario.js';
import type { Phase, Scenario } from './scenario.js';
import { SimulatedNode } from './simulated-node.js';

const PINNED_CHANCE = 0.05;

/** A simulated node that an agent in training acts on. */
export class Episode {
  history: History;
  readonly #node: SimulatedNode;
  readonly #drawPhase: () => Phase;
  #phase: Phase;

  /** Without a scenario, it has a random host and random phases. It starts at random sizes. */
  constructor(random: Random, scenario?: Scenario) {
    const setting = scenario ?? { host: randomHost(random), noise: random.logBetween(0.7, 2.5) };
    this.#node = new SimulatedNode(setting, random);
    this.#drawPhase = () =>
      scenario ? random.pick(scenario.phases) : randomTrainingPhase(random, setting.host);
    this.#phase = this.#drawPhase();
    if (scenario === undefined && random.chance(PINNED_CHANCE)) {
      this.#node.pinned[random.pick(LANES)] = randomPools(random).batch;
    }
    const pools = { ...randomPools(random), ...this.#node.pinned };
    this.history = [this.#node.observe(this.#phase, pools)];
  }

  /** What these sizes would lead to, without taking the step. */
  tryOut(pools: PoolSizes): Transition {
    const { history } = this;
    return { history, next: this.#node.observe(this.#phase, withinLimits(pools, history[0])) };
  }

  step(pools: PoolSizes): Transition {
    const transition = this.tryOut(pools);
    this.history = extendHistory(this.history, transition.next);
    return transition;
  }

  /** Takes effect from the next step. */
  changePhase(): void {
    this.#phase = this.#drawPhase();
  }
}

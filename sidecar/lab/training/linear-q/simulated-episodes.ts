// What the agent does in the simulator: wander at random, and then learn.
import {
  poolsAfter,
  possibleActions,
} from '../../../control/controller/policies/linear-q/actions.js';
import type { QFunction, Step } from '../../../control/controller/policies/linear-q/q-function.js';
import { mapLanes, MAX_THREADS } from '../../../engine/lanes/lanes.js';
import type { Random } from '../../../control/learning/random.js';
import { Episode } from '../../simulation/pools/episode.js';
import type { Scenario } from '../../simulation/pools/scenario.js';

/** A random walk strays little, so many short ones see more than a few long ones. */
const WALK_STEPS = 10;
export const EPISODE_STEPS = 50;
/** The other episodes start where the last one ended, as a node does when its workload shifts. */
const FRESH_START_CHANCE = 0.2;

export interface Pace {
  epsilon: number;
  learningRate: number;
}

export class SimulatedAgent {
  readonly #random: Random;
  readonly #episode: Episode;

  constructor(scenario: Scenario, random: Random) {
    this.#random = random;
    this.#episode = new Episode(random, scenario);
  }

  walkAtRandom(): Step[] {
    this.#start(true);
    return Array.from({ length: WALK_STEPS }, () => this.#take(this.#randomAction()));
  }

  /** One episode of the thesis's Algorithm 2. It is cut off, so its last step has a future too. */
  learnEpisode(q: QFunction, { epsilon, learningRate }: Pace): void {
    this.#start(this.#random.chance(FRESH_START_CHANCE));
    for (let step = 0; step < EPISODE_STEPS; step += 1) {
      const explores = this.#random.chance(epsilon);
      const action = explores ? this.#randomAction() : q.best(this.#episode.history[0]).action;
      q.learn(this.#take(action), learningRate);
    }
  }

  #start(isFresh: boolean): void {
    const { lanes } = this.#episode.history[0];
    this.#episode.changePhase();
    this.#episode.step(
      mapLanes((lane) => (isFresh ? this.#random.integer(1, MAX_THREADS) : lanes[lane].threads)),
    );
  }

  #randomAction(): number {
    return this.#random.pick(possibleActions(this.#episode.history[0]));
  }

  #take(action: number): Step {
    const [before] = this.#episode.history;
    return { before, action, after: this.#episode.step(poolsAfter(action, before)).next };
  }
}

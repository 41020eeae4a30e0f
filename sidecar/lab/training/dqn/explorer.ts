import {
  isLaneMissing,
  poolsOf,
  type Transition,
} from '../../../control/controller/observation/observation.js';
import { featuresOf } from '../../../control/controller/policies/dqn/features.js';
import {
  chooseMove,
  MOVE_COUNT,
  poolsAfter,
  SMALL_MOVES,
  STAY,
} from '../../../control/controller/policies/dqn/moves.js';
import {
  outcomeOf,
  targetsOf,
  valuesOf,
  type Lesson,
} from '../../../control/controller/policies/dqn/q-values.js';
import { LANES, MAX_THREADS, type PoolSizes } from '../../../engine/lanes/lanes.js';
import type { Network } from '../../../control/learning/network.js';
import type { Random } from '../../../control/learning/random.js';
import { Episode } from '../../simulation/pools/episode.js';
import type { Scenario } from '../../simulation/pools/scenario.js';

const EPISODES = 64;
/** Short phases, since what is hard is the first few steps of one. */
const PHASE_CHANGE_CHANCE = 1 / 8;
const RESTART_CHANCE = 1 / 60;
/** Moves tried from each state: those that look best, small ones, and any. */
const BEST_TRIED = 6;
const SMALL_TRIED = 3;
const OTHERS_TRIED = 8;

function keyOf({ interactive, batch }: PoolSizes): number {
  return interactive * MAX_THREADS + batch;
}

function breaksAnSla({ history: [before], next }: Transition): boolean {
  return LANES.some(
    (lane) => isLaneMissing(next.lanes[lane]) && !isLaneMissing(before.lanes[lane]),
  );
}

/**
 * Plays many simulated nodes at once. A simulator can take a move back, so it tries several from
 * each state, which teaches far more for each step of the network.
 */
export class Explorer {
  readonly #episodes: Episode[];

  constructor(
    readonly network: Network,
    readonly random: Random,
    readonly scenario: Scenario | undefined,
  ) {
    this.#episodes = Array.from({ length: EPISODES }, () => new Episode(random, scenario));
  }

  /** One step of every episode, which is a random one with this chance. */
  step(epsilon: number): Lesson[] {
    const states = this.#episodes.map(({ history }) => featuresOf(history));
    const allValues = valuesOf(this.network, states);
    return this.#episodes.map((episode, index) => {
      const [features = new Float32Array(), values = features] = [states[index], allValues[index]];
      const targets = this.#tryMoves(episode, values);
      const isRandom = this.random.chance(epsilon);
      this.#advance(episode, isRandom ? this.#anyMove() : chooseMove(values, episode.history[0]));
      if (this.random.chance(RESTART_CHANCE)) {
        this.#episodes[index] = new Episode(this.random, this.scenario);
      }
      return { features, targets };
    });
  }

  #anyMove(): number {
    return this.random.integer(0, MOVE_COUNT - 1);
  }

  #tryMoves(episode: Episode, values: Float32Array): Float32Array {
    const [now] = episode.history;
    const ranked = [...values.keys()].sort((a, b) => (values[b] ?? 0) - (values[a] ?? 0));
    const tried = [
      STAY,
      ...ranked.slice(0, BEST_TRIED),
      ...Array.from({ length: SMALL_TRIED }, () => this.random.pick(SMALL_MOVES)),
      ...Array.from({ length: OTHERS_TRIED }, () => this.#anyMove()),
    ].map((move) => poolsAfter(move, now));
    const pairs = new Map(tried.map((pools) => [keyOf(pools), pools]));
    const outcomes = [...pairs.values()].map((pools) => outcomeOf(episode.tryOut(pools)));
    const targets = targetsOf(this.network, outcomes);
    const byPair = new Map([...pairs.keys()].map((key, index) => [key, targets[index]]));
    return values.map((_, move) => byPair.get(keyOf(poolsAfter(move, now))) ?? NaN);
  }

  #advance(episode: Episode, move: number): void {
    const [now] = episode.history;
    const transition = episode.step(poolsAfter(move, now));
    // A sidecar would roll it back, unless it is overloaded.
    if (breaksAnSla(transition) && this.random.chance(0.6)) episode.step(poolsOf(now));
    if (this.random.chance(PHASE_CHANGE_CHANCE)) {
      episode.changePhase();
      episode.step(poolsOf(episode.history[0]));
    }
  }
}

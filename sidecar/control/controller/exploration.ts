import { LANES } from '../../engine/lanes/lanes.js';
import { areAllMet, type History } from './observation/observation.js';

/** A node is safe to try something on after this many steps with room to spare. */
const CALM_STEPS = 3;
const CALM_SHORTFALL = 0.92;
/** A trial that cost an SLA counts as this many more. */
const HARM_PENALTY = 4;

function isCalm(history: History): boolean {
  const hasRoom = history
    .slice(0, CALM_STEPS)
    .every(({ lanes }) => LANES.every((lane) => (lanes[lane].shortfall ?? 0) < CALM_SHORTFALL));
  return history.length >= CALM_STEPS && hasRoom;
}

/** Lets a node explore in at most a given part of its steps. Unused steps are not saved up. */
export class ExplorationBudget {
  #credit = 0;
  #riskedAnSla = false;

  constructor(readonly partOfSteps: number) {}

  /** To be asked once in each step. An overloaded node has little to lose. */
  allows(history: History, isOverloaded: boolean): boolean {
    if (this.#riskedAnSla && !areAllMet(history[0])) this.#credit -= HARM_PENALTY;
    this.#credit = Math.min(1, this.#credit + this.partOfSteps);
    const explores = this.#credit === 1 && (isOverloaded || isCalm(history));
    this.#riskedAnSla = explores && !isOverloaded;
    if (explores) this.#credit = 0;
    return explores;
  }
}

// Transitions on their way from every replica to the one that learns.
import { z } from 'zod';
import { MESSAGE_VERSION, parseMessage } from '../../bus/messages.js';
import { areSameSizes } from '../../engine/lanes/lanes.js';
import type { Random } from '../learning/random.js';
import {
  areAllMet,
  observationSchema,
  poolsOf,
  type Transition,
} from './observation/observation.js';

/** A second's worth from one replica, which is about what the learner has time for. */
const EVENTFUL_KEPT = 24;
const QUIET_KEPT = 8;

const experienceSchema = z.object({
  version: z.literal(MESSAGE_VERSION),
  history: z.tuple([observationSchema], observationSchema),
  next: observationSchema,
});

export function encodeExperience({ history, next }: Transition): string {
  return JSON.stringify({ version: MESSAGE_VERSION, history, next });
}

export function decodeExperience(text: string): Transition {
  return parseMessage(experienceSchema, text);
}

/** Keeps a few of the items offered, each with the same chance. */
class Reservoir {
  #kept: Transition[] = [];
  #offered = 0;

  constructor(
    readonly capacity: number,
    readonly random: Random,
  ) {}

  offer(transition: Transition): void {
    const isFull = this.#offered >= this.capacity;
    const slot = isFull ? this.random.integer(0, this.#offered) : this.#offered;
    if (slot < this.capacity) this.#kept[slot] = transition;
    this.#offered += 1;
  }

  take(): Transition[] {
    this.#offered = 0;
    return this.#kept.splice(0);
  }
}

/** Samples all nodes alike, but favours steps with a move or a miss, which teach the most. */
export class ExperienceSample {
  readonly #eventful: Reservoir;
  readonly #quiet: Reservoir;

  constructor(random: Random) {
    this.#eventful = new Reservoir(EVENTFUL_KEPT, random);
    this.#quiet = new Reservoir(QUIET_KEPT, random);
  }

  offer(transition: Transition): void {
    const { history, next } = transition;
    const isQuiet = areAllMet(next) && areSameSizes(poolsOf(history[0]), poolsOf(next));
    (isQuiet ? this.#quiet : this.#eventful).offer(transition);
  }

  take(): Transition[] {
    return [...this.#eventful.take(), ...this.#quiet.take()];
  }
}

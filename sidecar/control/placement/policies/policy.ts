import type { Move } from '../observation/load.js';
import type { Offer } from '../observation/offer.js';

export interface Lesson {
  offer: Offer;
  move: Move;
  /** Made from what was measured after the move. */
  next: Offer;
}

/** If either method throws, the heuristic decides that step. */
export interface PlacementPolicy {
  /** One of the offer's moves, or none to leave the replicas where they are. */
  choose(offer: Offer): Move | undefined;
  learn?(lesson: Lesson): void;
}

export interface LearningPlacementPolicy extends PlacementPolicy {
  learn(lesson: Lesson): void;
  save(): unknown;
  /** Throws, with nothing changed, for parameters that are unfit. */
  load(parameters: unknown): void;
  dispose(): void;
}

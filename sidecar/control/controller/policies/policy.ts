import type { PoolSizes } from '../../../engine/lanes/lanes.js';
import type { History, Transition } from '../observation/observation.js';

/**
 * Sizes the pools of any number of nodes. It keeps nothing about a node, so that any replica of
 * the controller can take one over.
 */
export interface PoolPolicy {
  /** The caller clamps the sizes, and turns to the heuristic if this throws or gives NaN. */
  decide(history: History): PoolSizes;
}

export interface LearningPolicy extends PoolPolicy {
  /** A small move that is made for what it may teach. */
  explore(history: History): PoolSizes;
  /** Cheap, and bounded in memory. A transition that no action explains is dropped. */
  remember(transition: Transition): void;
  /** Learns for some milliseconds at most. False if there was nothing to learn from. */
  train(): boolean;
  /** The model, as data that JSON can hold. */
  save(): unknown;
  /** Takes what `save` gave. Throws, and changes nothing, if it is unfit or not finite. */
  load(parameters: unknown): void;
  /** Frees what garbage collection would not. */
  dispose?(): void;
}

export function isLearning(policy: PoolPolicy): policy is LearningPolicy {
  return 'train' in policy;
}

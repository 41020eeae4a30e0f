import type { Move, NodeLoad } from './observation/load.js';
import { makeOffer, type MoveLimits, type Offer } from './observation/offer.js';
import { capacityAware } from './policies/capacity-aware.js';
import type { PlacementPolicy } from './policies/policy.js';

const FALLBACK = capacityAware();

/**
 * The loop of Costa Filho's dissertation, which the simulator and the controller both run: offer
 * the slowest node's hottest replicas, let the policy place them, and show it what followed.
 */
export class PlacementLoop {
  readonly #policy: PlacementPolicy;
  readonly #onPolicyFailure: (error: Error) => void;
  #last: { offer: Offer; move: Move } | undefined;

  constructor(policy: PlacementPolicy, onPolicyFailure: (error: Error) => void) {
    this.#policy = policy;
    this.#onPolicyFailure = onPolicyFailure;
  }

  /** `nodes` was measured after the last step's move, unless `forgetLastMove` was called. */
  step(nodes: readonly NodeLoad[], limits?: MoveLimits): Move | undefined {
    const offer = makeOffer(nodes, limits);
    const move = this.#decide(offer);
    this.#last = move && { offer, move };
    return move;
  }

  /** For when the next measurement will say nothing about it. */
  forgetLastMove(): void {
    this.#last = undefined;
  }

  #decide(offer: Offer): Move | undefined {
    try {
      if (this.#last !== undefined) this.#policy.learn?.({ ...this.#last, next: offer });
      return offer.moves.length === 0 ? undefined : this.#policy.choose(offer);
    } catch (error) {
      this.#onPolicyFailure(error as Error);
      return FALLBACK.choose(offer);
    }
  }
}

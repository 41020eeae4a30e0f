/**
 * Keeps the SDK's queue from overflowing behind a slow collector. There it would drop whatever
 * comes next, urgent or not, and count nothing. A flush empties the queue at once, so what has been
 * added since the last one began is the most that it can hold.
 */
export class QueueRoom {
  readonly #capacity: number;
  readonly #flush: () => Promise<void>;
  #count = 0;
  #isFlushing = false;

  /** `flush` must not reject. */
  constructor(capacity: number, flush: () => Promise<void>) {
    this.#capacity = capacity;
    this.#flush = flush;
  }

  /** Whether one more span may be added. Half of the room is for urgent ones alone. */
  take(isUrgent: boolean): boolean {
    if (this.#count >= this.#capacity / 4 && !this.#isFlushing) {
      this.#isFlushing = true;
      this.#count = 0;
      void this.#flush().then(() => (this.#isFlushing = false));
    }
    if (this.#count >= (isUrgent ? this.#capacity : this.#capacity / 2)) return false;
    this.#count += 1;
    return true;
  }
}

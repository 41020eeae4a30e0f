import { LRUCache } from 'lru-cache';
import { MAX_CLOCK_SKEW_MS } from './protocol.js';

/** Calls travel side by side, so one may arrive after this many that were made later. */
const WINDOW = 16_384;
const MAX_RUNS = 1024;

/** Lets each nonce pass once, in a fixed space for each caller however fast it calls. */
export class ReplayGuard {
  /** A run may be forgotten once every seal that it has shown is too old to be accepted. */
  readonly #runs = new LRUCache<string, Float64Array>({
    max: MAX_RUNS,
    ttl: 2 * MAX_CLOCK_SKEW_MS,
    ttlResolution: 1000,
    updateAgeOnGet: true,
  });

  /** Sequences start at 1. */
  isFresh(run: string, sequence: number): boolean {
    const highest = this.#runs.get(run) ?? this.#addRun(run);
    const slot = sequence % WINDOW;
    if (sequence <= (highest[slot] ?? 0)) return false;
    highest[slot] = sequence;
    return true;
  }

  #addRun(run: string): Float64Array {
    this.#runs.purgeStale();
    const highest = new Float64Array(WINDOW);
    this.#runs.set(run, highest);
    return highest;
  }
}

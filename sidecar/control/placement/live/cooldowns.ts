import { LRUCache } from 'lru-cache';

const MAX_NODES = 4096;
const LONGEST_REST_FACTOR = 8;

interface Rest {
  factor: number;
  untilMs: number;
}

/**
 * Stops ping-pong: a node that gave up replicas for being slow takes none for a while. It may
 * look fast only because it is now idle, so the rest doubles whenever it relapses.
 */
export class Rests {
  readonly #restMs: number;
  readonly #nowMs: () => number;
  readonly #rests = new LRUCache<string, Rest>({ max: MAX_NODES });

  constructor(restMs: number, nowMs: () => number) {
    this.#restMs = restMs;
    this.#nowMs = nowMs;
  }

  isResting(id: string): boolean {
    return this.#nowMs() < (this.#rests.get(id)?.untilMs ?? -Infinity);
  }

  begin(id: string): void {
    const factor = this.#nextFactor(this.#rests.get(id));
    this.#rests.set(id, { factor, untilMs: this.#nowMs() + factor * this.#restMs });
  }

  #nextFactor(last: Rest | undefined): number {
    if (last === undefined) return 1;
    const sinceEndMs = this.#nowMs() - last.untilMs;
    if (sinceEndMs < 0) return last.factor;
    const isRelapse = sinceEndMs < LONGEST_REST_FACTOR * this.#restMs;
    return isRelapse ? Math.min(2 * last.factor, LONGEST_REST_FACTOR) : 1;
  }
}

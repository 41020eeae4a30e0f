import { LRUCache } from 'lru-cache';

const MAX_NODES = 4096;
const LONGEST_COOLDOWN_FACTOR = 8;

interface Cooldown {
  factor: number;
  untilMs: number;
}

/**
 * Stops ping-pong: a node that gave up replicas for being slow takes none for a while. It may
 * look fast only because it is now idle, so the cooldown doubles whenever it relapses.
 */
export class Cooldowns {
  readonly #cooldownMs: number;
  readonly #nowMs: () => number;
  readonly #cooldowns = new LRUCache<string, Cooldown>({ max: MAX_NODES });

  constructor(cooldownMs: number, nowMs: () => number) {
    this.#cooldownMs = cooldownMs;
    this.#nowMs = nowMs;
  }

  isCoolingDown(id: string): boolean {
    return this.#nowMs() < (this.#cooldowns.get(id)?.untilMs ?? -Infinity);
  }

  begin(id: string): void {
    const factor = this.#nextFactor(this.#cooldowns.get(id));
    this.#cooldowns.set(id, { factor, untilMs: this.#nowMs() + factor * this.#cooldownMs });
  }

  #nextFactor(last: Cooldown | undefined): number {
    if (last === undefined) return 1;
    const sinceEndMs = this.#nowMs() - last.untilMs;
    if (sinceEndMs < 0) return last.factor;
    const isRelapse = sinceEndMs < LONGEST_COOLDOWN_FACTOR * this.#cooldownMs;
    return isRelapse ? Math.min(2 * last.factor, LONGEST_COOLDOWN_FACTOR) : 1;
  }
}

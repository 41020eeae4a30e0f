import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { StoreError } from '../../../engine/store-error.js';
import { fingerprintOf } from '../credentials/fingerprint.js';
import { steadyNowMs } from '../credentials/steady-clock.js';
import { ENTITY_NAME } from './action-name.js';
import type { RestChannel } from './rest-channel.js';
import { SingleFlight } from './single-flight.js';

const FRESH_MS = 60_000;
/** How long after it was last verified a key works, while OpenWhisk is out of reach. */
const GRACE_MS = 15 * 60_000;
const RETRY_MS = 5000;
/** Short, because a key that was just made may take a moment to reach every controller. */
const REFUSAL_MS = 10_000;
const MAX_CACHED_KEYS = 10_000;

const NAMESPACES = z.tuple([z.string().regex(ENTITY_NAME)]);

/** Its times are on the steady clock. */
export interface VerifiedKey {
  namespace: string;
  recheckAtMs: number;
  expiresAtMs: number;
}

/** New keys have their own channel and cache, so a flood of wrong ones displaces no good one. */
export interface KeyChannels {
  newKeys: RestChannel;
  knownKeys: RestChannel;
}

/** Finds the namespace that an API key proves. */
export class ApiKeys {
  readonly #channels: KeyChannels;
  readonly #verified = new LRUCache<string, VerifiedKey>({ max: MAX_CACHED_KEYS });
  readonly #refusedUntilMs = new LRUCache<string, number>({ max: MAX_CACHED_KEYS });
  readonly #flights = new SingleFlight();

  constructor(channels: KeyChannels) {
    this.#channels = channels;
  }

  /** Rejects with `WRONGPASS` or `TRYAGAIN`. */
  async verify(apiKey: string): Promise<VerifiedKey> {
    const fingerprint = fingerprintOf(apiKey);
    const known = this.#usable(fingerprint);
    const dueAtMs = known?.recheckAtMs ?? this.#refusedUntilMs.get(fingerprint) ?? 0;
    if (dueAtMs <= steadyNowMs()) {
      const flight = this.#flights.join(fingerprint, () => this.#lookUp(apiKey, fingerprint));
      await (known === undefined ? flight.done : flight.doneOrOverdue);
    }
    const verified = this.#usable(fingerprint);
    if (verified !== undefined) return verified;
    // The grace time may have run out during the wait, which says nothing of the key.
    if (!this.#refusedUntilMs.has(fingerprint)) return this.verify(apiKey);
    throw new StoreError('WRONGPASS', 'OpenWhisk does not know the API key');
  }

  #usable(fingerprint: string): VerifiedKey | undefined {
    const verified = this.#verified.get(fingerprint);
    return verified !== undefined && steadyNowMs() < verified.expiresAtMs ? verified : undefined;
  }

  async #lookUp(apiKey: string, fingerprint: string): Promise<void> {
    const known = this.#verified.get(fingerprint);
    const channel = known === undefined ? this.#channels.newKeys : this.#channels.knownKeys;
    const question = { path: '/namespaces', apiKey, answer: NAMESPACES, refusals: [401] };
    const namespaces = await channel.ask(question).catch((error: unknown) => {
      if (known !== undefined) known.recheckAtMs = steadyNowMs() + RETRY_MS;
      const reason = (error as Error).message;
      throw new StoreError('TRYAGAIN', `OpenWhisk cannot verify the API key now: ${reason}`);
    });

    const nowMs = steadyNowMs();
    if (namespaces === undefined) {
      this.#verified.delete(fingerprint);
      this.#refusedUntilMs.set(fingerprint, nowMs + REFUSAL_MS);
      return;
    }
    this.#refusedUntilMs.delete(fingerprint);
    this.#verified.set(fingerprint, {
      namespace: namespaces[0],
      recheckAtMs: nowMs + FRESH_MS,
      expiresAtMs: nowMs + GRACE_MS,
    });
  }
}

import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { classOfAction, type DeclaredClass } from '../declared-class.js';
import { actionPathOf } from './action-name.js';
import type { RestChannel } from './rest-channel.js';
import { SingleFlight } from './single-flight.js';

const FRESH_MS = 60_000;
const RETRY_MS = 5000;
const MAX_CACHED_ACTIONS = 10_000;
/** A caller can claim any number of names, and must not fill the queue with them. */
const MAX_LOOK_UPS_PER_TENANT = 64;

/** Keeps the class alone: the rest of the reply holds the action's secrets. */
const CLASS_OF_REPLY = z
  .object({
    annotations: z.array(z.object({ key: z.string(), value: z.unknown() })).default([]),
    limits: z.object({ timeout: z.number().optional() }).optional(),
  })
  .transform(({ annotations, limits }) =>
    classOfAction({ annotations, timeoutMs: limits?.timeout }),
  );

export interface ActionClass {
  declaredClass: DeclaredClass;
  recheckAtMs: number;
}

/** One tenant may be allowed to read an action that another is not. */
function cacheKeyOf(tenant: string, functionName: string): string {
  return JSON.stringify([tenant, functionName]);
}

/** Finds the class that an action's metadata gives. */
export class ActionClasses {
  readonly #channel: RestChannel;
  readonly #cache = new LRUCache<string, ActionClass>({ max: MAX_CACHED_ACTIONS });
  readonly #flights = new SingleFlight();
  readonly #lookUpsOfTenant = new Map<string, number>();

  constructor(channel: RestChannel) {
    this.#channel = channel;
  }

  known(tenant: string, functionName: string): DeclaredClass {
    return this.#cache.get(cacheKeyOf(tenant, functionName))?.declaredClass;
  }

  /** Never rejects, and waits only briefly, and only for an action that is new to it. */
  async find(tenant: string, functionName: string, apiKey: string): Promise<ActionClass> {
    const path = actionPathOf(functionName);
    if (path === undefined) return { declaredClass: undefined, recheckAtMs: Infinity };
    const key = cacheKeyOf(tenant, functionName);
    const cached = this.#cache.get(key);
    if (cached !== undefined && Date.now() < cached.recheckAtMs) return cached;

    const hasRoom = (this.#lookUpsOfTenant.get(tenant) ?? 0) < MAX_LOOK_UPS_PER_TENANT;
    if (hasRoom || this.#flights.has(key)) {
      const flight = this.#flights.join(key, () => this.#lookUp(tenant, key, path, apiKey));
      if (cached === undefined) await flight.doneOrOverdue;
    }
    return this.#cache.get(key) ?? { declaredClass: undefined, recheckAtMs: Date.now() };
  }

  async #lookUp(tenant: string, key: string, path: string, apiKey: string): Promise<void> {
    this.#countLookUps(tenant, 1);
    try {
      const question = { path, apiKey, answer: CLASS_OF_REPLY, refusals: [403, 404] };
      const declaredClass = await this.#channel.ask(question);
      this.#cache.set(key, { declaredClass, recheckAtMs: Date.now() + FRESH_MS });
    } catch {
      // The channel has logged it, and the last known class is the best guess.
      const declaredClass = this.#cache.get(key)?.declaredClass;
      this.#cache.set(key, { declaredClass, recheckAtMs: Date.now() + RETRY_MS });
    } finally {
      this.#countLookUps(tenant, -1);
    }
  }

  #countLookUps(tenant: string, change: number): void {
    const count = (this.#lookUpsOfTenant.get(tenant) ?? 0) + change;
    if (count === 0) this.#lookUpsOfTenant.delete(tenant);
    else this.#lookUpsOfTenant.set(tenant, count);
  }
}

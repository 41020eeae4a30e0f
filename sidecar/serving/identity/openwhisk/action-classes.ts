import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { classOfAction, type DeclaredClass } from '../credentials/declared-class.js';
import { steadyNowMs } from '../credentials/steady-clock.js';
import { actionPathOf } from './action-name.js';
import { LookUpBudget } from './look-up-budget.js';
import type { RestChannel } from './rest-channel.js';
import { SingleFlight } from './single-flight.js';

const FRESH_MS = 60_000;
const RETRY_MS = 5000;
const MAX_TENANTS = 1000;
const MAX_ACTIONS_PER_TENANT = 1000;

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
  /** On the steady clock. */
  recheckAtMs: number;
}

/** One tenant may be allowed to read an action that another is not, and evicts only its own. */
class TenantActions {
  // Unlike `max`, `maxSize` allocates nothing in advance.
  readonly cache = new LRUCache<string, ActionClass>({
    maxSize: MAX_ACTIONS_PER_TENANT,
    sizeCalculation: () => 1,
  });
  readonly flights = new SingleFlight();
  readonly budget = new LookUpBudget();
}

/** Finds the class that an action's metadata gives. */
export class ActionClasses {
  readonly #channel: RestChannel;
  readonly #tenants = new LRUCache<string, TenantActions>({ max: MAX_TENANTS });

  constructor(channel: RestChannel) {
    this.#channel = channel;
  }

  known(tenant: string, functionName: string): DeclaredClass {
    return this.#tenants.get(tenant)?.cache.get(functionName)?.declaredClass;
  }

  /** Never rejects, and waits only briefly, and only for an action that is new to it. */
  async find(tenant: string, name: string, apiKey: string): Promise<ActionClass> {
    const path = actionPathOf(name);
    if (path === undefined) return { declaredClass: undefined, recheckAtMs: Infinity };
    const actions = this.#tenants.get(tenant) ?? new TenantActions();
    this.#tenants.set(tenant, actions);
    const { cache, flights, budget } = actions;
    const cached = cache.get(name);
    if (cached !== undefined && steadyNowMs() < cached.recheckAtMs) return cached;

    if (flights.has(name) || budget.tryBegin()) {
      const flight = flights.join(name, () => this.#lookUp(actions, name, path, apiKey));
      if (cached === undefined) await flight.doneOrOverdue;
    }
    return cache.get(name) ?? { declaredClass: undefined, recheckAtMs: steadyNowMs() };
  }

  async #lookUp(
    { cache, budget }: TenantActions,
    name: string,
    path: string,
    apiKey: string,
  ): Promise<void> {
    try {
      const question = { path, apiKey, answer: CLASS_OF_REPLY, refusals: [403, 404] };
      const declaredClass = await this.#channel.ask(question);
      cache.set(name, { declaredClass, recheckAtMs: steadyNowMs() + FRESH_MS });
    } catch {
      // The channel has logged it, and the last known class is the best guess.
      const declaredClass = cache.get(name)?.declaredClass;
      cache.set(name, { declaredClass, recheckAtMs: steadyNowMs() + RETRY_MS });
    } finally {
      budget.end();
    }
  }
}

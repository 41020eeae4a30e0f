import { setTimeout as sleep } from 'node:timers/promises';

/** How long a look-up may hold up callers who can do without it. */
const BRIEF_WAIT_MS = 500;

export interface Flight {
  done: Promise<void>;
  /** Never rejects. The time counts from the look-up's start, so later callers wait less. */
  doneOrOverdue: Promise<unknown>;
}

/** Lets all who need the same thing at the same time share one look-up. */
export class SingleFlight {
  readonly #flights = new Map<string, Flight>();

  has(key: string): boolean {
    return this.#flights.has(key);
  }

  join(key: string, lookUp: () => Promise<void>): Flight {
    let flight = this.#flights.get(key);
    if (flight === undefined) {
      const done = lookUp().finally(() => this.#flights.delete(key));
      const overdue = sleep(BRIEF_WAIT_MS, undefined, { ref: false });
      flight = { done, doneOrOverdue: Promise.race([done.catch(() => undefined), overdue]) };
      this.#flights.set(key, flight);
    }
    return flight;
  }
}

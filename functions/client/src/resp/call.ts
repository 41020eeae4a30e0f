import type { Context } from '../context.js';
import { unknownOutcome, type NearstoreError } from '../error.js';
import { Outage } from '../outage.js';
import type { Place } from '../queue.js';
import { nowMs, timedOut, type Limit } from '../time/limit.js';
import { unwatch, watch, type Watched } from '../time/watchdog.js';
import type { Connection, Exchange } from './connection.js';
import { Refusal, type Reply } from './parser.js';
import { endsAccess, errorOfRefusal } from './refusals.js';
import type { Request } from './request.js';

/** Chooses the connection for each attempt. */
export type Route = (context: Context) => Connection;

/** One request, through as many attempts as are safe, until it is answered or out of time. */
export class Call implements Exchange, Watched {
  readonly #makeRequest: Request | (() => Request);
  readonly #route: Route;
  readonly #resolve: (reply: Reply) => void;
  readonly #reject: (error: NearstoreError) => void;
  request!: Request;
  queuedAt: Place<Exchange> | undefined;
  watchedAt: Place<Watched> | undefined;
  #connection: Connection | undefined;
  #outage: Outage | undefined;
  #retryTimer: NodeJS.Timeout | undefined;
  #hasLostAccess = false;

  constructor(
    readonly context: Context,
    readonly limit: Limit,
    request: Request | (() => Request),
    route: Route,
    resolve: (reply: Reply) => void,
    reject: (error: NearstoreError) => void,
  ) {
    this.#makeRequest = request;
    this.#route = route;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  start(): void {
    this.#attempt();
    watch(this);
  }

  #attempt(): void {
    const make = this.#makeRequest;
    this.request = typeof make === 'function' ? make() : make;
    this.#connection = this.#route(this.context);
    this.#connection.submit(this);
  }

  answer(reply: Reply): void {
    if (!(reply instanceof Refusal)) {
      unwatch(this);
      this.#resolve(reply);
    } else if (endsAccess(reply) && !this.#hasLostAccess) {
      // The credential may still be good for a new connection.
      this.#hasLostAccess = true;
      this.#attempt();
    } else {
      this.#retryOrFail(errorOfRefusal(reply, this.request.writes));
    }
  }

  lose(failure: NearstoreError, wasSent: boolean): void {
    // No write is harmless to repeat: even a SET could overwrite another's later write.
    this.#retryOrFail(wasSent && this.request.writes ? unknownOutcome(failure) : failure);
  }

  interrupt(reason: NearstoreError): void {
    clearTimeout(this.#retryTimer);
    const wasSent = this.#connection?.withdraw(this) ?? false;
    if (wasSent) this.#fail(this.request.writes ? unknownOutcome(reason) : reason);
    else this.#fail(this.#outage?.explain(reason) ?? reason);
  }

  #retryOrFail(failure: NearstoreError): void {
    this.#connection = undefined;
    this.#outage ??= new Outage(this.context.identity.socketDir);
    const delayMs = this.#outage.delayAfter(failure);
    if (delayMs === undefined) {
      this.#fail(failure);
      return;
    }
    this.#retryTimer = setTimeout(() => {
      // A timer fires late after a freeze, and a write must not start once its time is up.
      if (nowMs() < this.limit.endsAtMs) this.#attempt();
      else this.interrupt(timedOut());
    }, delayMs);
  }

  #fail(error: NearstoreError): void {
    unwatch(this);
    this.#reject(error);
  }
}

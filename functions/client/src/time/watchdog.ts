// One timer ends every call that runs out of time. It is also what keeps the process alive while
// a call is under way, and no longer: the sockets never do.
import { Queue, type Place } from '../queue.js';
import { followSignal, leaveSignal, type Interruptible } from './abort.js';
import { MAX_TIMER_MS, nowMs, throwIfOver, timedOut, type Limit } from './limit.js';

/** `interrupt` must call `unwatch`. */
export interface Watched extends Interruptible {
  readonly limit: Limit;
  /** For the watchdog's own use. */
  watchedAt?: Place<Watched> | undefined;
}

const watched = new Queue<Watched>();
let timer: NodeJS.Timeout | undefined;
let firesAtMs = Infinity;

function arm(atMs: number): void {
  clearTimeout(timer);
  firesAtMs = atMs;
  const delayMs = Math.min(Math.max(Math.ceil(atMs - nowMs()), 1), MAX_TIMER_MS);
  // After a freeze, timers run before sockets are read, and the answer may be waiting there.
  timer = setTimeout(() => setImmediate(interruptOverdue, nowMs()), delayMs);
}

function interruptOverdue(firedAtMs: number): void {
  clearTimeout(timer);
  timer = undefined;
  let nextMs = Infinity;
  for (const work of watched.items()) {
    if (work.limit.endsAtMs <= firedAtMs) work.interrupt(timedOut());
    else nextMs = Math.min(nextMs, work.limit.endsAtMs);
  }
  if (!watched.isEmpty) arm(nextMs);
}

export function watch(work: Watched): void {
  const { endsAtMs, signal } = work.limit;
  work.watchedAt = watched.add(work);
  if (signal !== undefined) followSignal(signal, work);
  if (timer === undefined || endsAtMs < firesAtMs) arm(endsAtMs);
  else timer.ref();
}

export function unwatch(work: Watched): void {
  watched.remove(work.watchedAt);
  if (work.limit.signal !== undefined) leaveSignal(work.limit.signal, work);
  if (watched.isEmpty) timer?.unref();
}

/** Sleeps, but rejects as soon as the limit is reached. */
export function pause(durationMs: number, limit: Limit): Promise<void> {
  return new Promise((resolve, reject) => {
    throwIfOver(limit);
    const sleeper: Watched = {
      limit,
      interrupt(reason) {
        clearTimeout(alarm);
        unwatch(sleeper);
        reject(reason);
      },
    };
    const alarm = setTimeout(() => {
      unwatch(sleeper);
      resolve();
    }, durationMs);
    watch(sleeper);
  });
}

/** Settles as `work` does, but rejects as soon as the limit is reached. */
export async function within<Result>(
  limit: Limit,
  work: () => Result | Promise<Result>,
): Promise<Result> {
  throwIfOver(limit);
  let onlooker!: Watched;
  const interruption = new Promise<never>((_, reject) => {
    onlooker = {
      limit,
      interrupt(reason) {
        unwatch(onlooker);
        reject(reason);
      },
    };
  });
  watch(onlooker);
  try {
    // A throw becomes a rejection, so that the race still handles an abort from within `work`.
    const outcome = new Promise<Result>((resolve) => {
      resolve(work());
    });
    return await Promise.race([outcome, interruption]);
  } finally {
    unwatch(onlooker);
  }
}

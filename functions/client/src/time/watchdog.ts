// One timer ends every call that runs out of time. It is also what keeps the process alive while
// a call is under way, and no longer: the sockets never do.
import { followSignal, leaveSignal, type Interruptible } from './abort.js';
import { MAX_TIMER_MS, nowMs, throwIfOver, timedOut, type Limit } from './limit.js';

/** `interrupt` must call `unwatch`. */
export interface Watched extends Interruptible {
  readonly limit: Limit;
}

const watched = new Set<Watched>();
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
  for (const work of watched) {
    if (work.limit.endsAtMs <= firedAtMs) work.interrupt(timedOut());
    else nextMs = Math.min(nextMs, work.limit.endsAtMs);
  }
  if (watched.size > 0) arm(nextMs);
}

export function watch(work: Watched): void {
  const { endsAtMs, signal } = work.limit;
  watched.add(work);
  if (signal !== undefined) followSignal(signal, work);
  if (timer === undefined || endsAtMs < firesAtMs) arm(endsAtMs);
  else if (watched.size === 1) timer.ref();
}

export function unwatch(work: Watched): void {
  watched.delete(work);
  if (work.limit.signal !== undefined) leaveSignal(work.limit.signal, work);
  if (watched.size === 0) timer?.unref();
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

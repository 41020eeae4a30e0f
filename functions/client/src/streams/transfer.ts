import type { Context } from '../context.js';
import type { NearstoreError } from '../error.js';
import type { CallOptions } from '../options.js';
import { followSignal, leaveSignal, type Interruptible } from '../time/abort.js';
import { MAX_TIMER_MS, nowMs, timedOut } from '../time/limit.js';

/**
 * What ends a stream early: its signal, the deadline, or a whole timeout without progress. A
 * stream may be of any size, so the timeout cannot be for all of it. `finish` must be called.
 */
export class Transfer implements Interruptible {
  readonly #controller = new AbortController();
  readonly #callerSignal: AbortSignal | undefined;
  readonly #timeoutMs: number;
  readonly #deadlineMs: number;
  readonly #interrupted: Promise<never>;
  #progressAtMs = nowMs();
  /** The last progress of the first attempt that failed. */
  #stuckSinceMs: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isFinished = false;

  constructor(context: Context, options: CallOptions | undefined) {
    this.#callerSignal = options?.signal ?? undefined;
    this.#timeoutMs = options?.timeoutMs ?? context.timeoutMs;
    this.#deadlineMs = context.deadlineMs;
    this.#interrupted = new Promise((_resolve, reject) => {
      this.onInterrupt(reject);
    });
    this.#interrupted.catch(() => undefined);
    if (this.#callerSignal !== undefined) followSignal(this.#callerSignal, this);
    this.#checkTime();
  }

  /** Aborted by an interruption. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  onInterrupt(listener: (reason: NearstoreError) => void): void {
    this.signal.addEventListener('abort', () => {
      listener(this.signal.reason as NearstoreError);
    });
  }

  /** undici heeds a signal only once a request has a connection, which is too late. */
  unlessInterrupted<Result>(work: Promise<Result>): Promise<Result> {
    return Promise.race([this.#interrupted, work]);
  }

  noteProgress(): void {
    this.#progressAtMs = nowMs();
  }

  /** A retry's progress is void once it fails, or a source that is sent again would never time out. */
  noteFailedAttempt(): void {
    this.#stuckSinceMs ??= this.#progressAtMs;
    this.#progressAtMs = this.#stuckSinceMs;
    this.#checkTime();
  }

  interrupt(reason: NearstoreError): void {
    this.finish();
    this.#controller.abort(reason);
  }

  finish(): void {
    this.#isFinished = true;
    clearTimeout(this.#timer);
    if (this.#callerSignal !== undefined) leaveSignal(this.#callerSignal, this);
  }

  readonly #checkTime = (): void => {
    if (this.#isFinished) return;
    clearTimeout(this.#timer);
    const quietMs = nowMs() - this.#progressAtMs;
    const leftMs = Math.min(this.#timeoutMs - quietMs, this.#deadlineMs - Date.now());
    if (leftMs <= 0) {
      this.interrupt(timedOut());
      return;
    }
    // The sockets are read before the check, in case the process was frozen.
    const check = (): unknown => setImmediate(this.#checkTime);
    this.#timer = setTimeout(check, Math.min(Math.ceil(leftMs), MAX_TIMER_MS)).unref();
  };
}

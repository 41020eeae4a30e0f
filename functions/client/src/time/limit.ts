import { checkMilliseconds, checkOptions } from '../arguments.js';
import type { HandleSettings } from '../context.js';
import { invalidArgument, NearstoreError } from '../error.js';
import type { CallOptions, WriteOptions } from '../options.js';

const CALL_OPTION_NAMES = ['signal', 'timeoutMs'];
const WRITE_OPTION_NAMES = ['ttlMs', ...CALL_OPTION_NAMES];
/** A longer timer would fire at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** What ends a call early. */
export class Limit {
  constructor(
    /** On the clock of `nowMs`. */
    readonly endsAtMs: number,
    readonly signal: AbortSignal | undefined,
  ) {}
}

/** Monotonic, and unlike `performance.now` it loads no module. */
export function nowMs(): number {
  return process.uptime() * 1000;
}

/** The timeout starts to count after `graceMs`; the deadline knows no grace. */
function limitFrom(settings: HandleSettings, options: CallOptions | undefined, graceMs = 0): Limit {
  const timeoutMs = checkMilliseconds('timeoutMs', options?.timeoutMs ?? settings.timeoutMs);
  const signal = options?.signal ?? undefined;
  if (signal !== undefined && typeof signal.addEventListener !== 'function') {
    throw invalidArgument('signal is an AbortSignal');
  }
  const leftMs = settings.deadlineMs === Infinity ? Infinity : settings.deadlineMs - Date.now();
  const limit = new Limit(nowMs() + Math.min(graceMs + timeoutMs, leftMs), signal);
  throwIfOver(limit);
  return limit;
}

export function callLimit(settings: HandleSettings, options?: CallOptions, graceMs = 0): Limit {
  checkOptions(options, CALL_OPTION_NAMES);
  return limitFrom(settings, options, graceMs);
}

export function writeLimit(settings: HandleSettings, options?: WriteOptions): Limit {
  checkOptions(options, WRITE_OPTION_NAMES);
  return limitFrom(settings, options);
}

export function timedOut(): NearstoreError {
  return new NearstoreError('TIMEOUT', 'the call ran past its timeout or deadline');
}

export function aborted(signal: AbortSignal): NearstoreError {
  return new NearstoreError('ABORTED', 'the call was aborted', { cause: signal.reason });
}

export function throwIfOver({ endsAtMs, signal }: Limit): void {
  if (signal?.aborted) throw aborted(signal);
  if (nowMs() >= endsAtMs) throw timedOut();
}

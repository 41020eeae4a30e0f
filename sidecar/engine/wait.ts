import type { NativeEngine, NativeValue } from './addon.js';
import type { NativeRequest } from './transfer-types.js';

/** A longer delay overflows `setTimeout`, which then fires at once. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** The key's value as soon as it exists, or undefined when time is up or the signal aborts. */
export async function waitForValue(
  engine: NativeEngine,
  request: NativeRequest,
  waitMs: number,
  signal?: AbortSignal,
): Promise<NativeValue | undefined> {
  const wait = { isOver: signal?.aborted ?? false, wake: (): void => undefined };
  const giveUp = (): void => {
    wait.isOver = true;
    wait.wake();
  };
  const timer = setTimeout(giveUp, Math.min(waitMs, MAX_TIMER_MS));
  signal?.addEventListener('abort', giveUp);
  try {
    // A replica may not have the write yet that ended the wait.
    for (let asked = request; ; asked = { ...request, readsLocally: false }) {
      const woken = new Promise<void>((resolve) => (wait.wake = resolve));
      // The watch comes first, so that no write falls between the read and the wait.
      const watch = engine.watch(request, wait.wake);
      try {
        const value = await engine.open(asked);
        if (value !== undefined || wait.isOver) return value;
        await woken;
      } finally {
        engine.release(watch);
      }
    }
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', giveUp);
  }
}

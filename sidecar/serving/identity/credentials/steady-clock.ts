let offsetMs = Date.now() - performance.now();

/**
 * The time for ageing what is cached. It follows the wall clock forwards, as after a suspend, and
 * runs on when that is set back.
 */
export function steadyNowMs(): number {
  const monotonicMs = performance.now();
  offsetMs = Math.max(offsetMs, Date.now() - monotonicMs);
  return monotonicMs + offsetMs;
}

/** What the wall clock will show at that time, if nobody sets it. */
export function toWallMs(steadyMs: number): number {
  return Math.floor(steadyMs - steadyNowMs() + Date.now());
}

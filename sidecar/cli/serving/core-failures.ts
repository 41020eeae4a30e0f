import type { Logger } from 'pino';
import { takeCoreFailures, type CoreFailure } from '../../engine/this-process.js';
import { repeatEvery } from '../../system/ticks.js';

const POLL_MS = 1000;
const QUIET_MS = 60_000;

/**
 * Logs the native core's exceptions that no caller saw. Each activity gets one entry a minute, which
 * counts its failures since the last. Returns what logs the rest, and stops.
 */
export function logCoreFailures(log: Logger): () => void {
  const unlogged = new Map<string, CoreFailure>();
  const loggedAtMs = new Map<string, number>();
  const flush = (quietMs: number): void => {
    for (const failure of takeCoreFailures()) {
      const earlier = unlogged.get(failure.activity);
      if (earlier === undefined) unlogged.set(failure.activity, failure);
      else earlier.count += failure.count;
    }
    for (const { activity, cause, count } of unlogged.values()) {
      if (performance.now() - (loggedAtMs.get(activity) ?? -Infinity) < quietMs) continue;
      log.error({ reason: cause, count }, `the core failed while ${activity}`);
      loggedAtMs.set(activity, performance.now());
      unlogged.delete(activity);
    }
  };
  const stop = repeatEvery(POLL_MS, () => {
    flush(QUIET_MS);
  });
  return () => {
    stop();
    flush(0);
  };
}

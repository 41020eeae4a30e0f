import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../engine/store-error.js';

/** Long enough for a cluster to rebuild the replicas of a node that has died. */
const RETRY_FOR_MS = 30_000;
const PAUSE_MS = 250;

/** Repeats a request to the cluster while it may yet succeed. Doing it twice must do no harm. */
export async function withRetries<Value>(
  signal: AbortSignal,
  request: () => Promise<Value>,
  retryForMs = RETRY_FOR_MS,
): Promise<Value> {
  const endMs = performance.now() + retryForMs;
  for (;;) {
    signal.throwIfAborted();
    try {
      return await request();
    } catch (error) {
      const mayPass = hasCode(error, 'TRYAGAIN') || hasCode(error, 'UNCERTAIN');
      if (!mayPass || performance.now() >= endMs) throw error;
    }
    await sleep(PAUSE_MS);
  }
}

import type { Engine } from '../../../engine/engine.js';
import type { StoredValue } from '../../../engine/stored-value.js';
import type { RequestOptions } from '../../../engine/types.js';
import { MAX_TIMER_MS } from '../../../engine/wait.js';
import type { Caller } from './caller.js';
import { Problem } from '../problems/problem.js';
import type { Services } from './services.js';

type WaitOptions = RequestOptions & { waitMs: number };

/** Waits in stretches, none of which outlasts the last check of the credential. */
async function waitWhileTrusted(
  engine: Engine,
  caller: Caller,
  key: Buffer,
  options: WaitOptions & { signal: AbortSignal },
): Promise<StoredValue | undefined> {
  const endsAtMs = performance.now() + options.waitMs;
  for (;;) {
    const leftMs = endsAtMs - performance.now();
    const waitMs = Math.max(1, Math.min(leftMs, caller.trustedForMs, MAX_TIMER_MS));
    const value = await engine.open(key, { ...options, waitMs });
    if (options.signal.aborted) return value;
    try {
      await caller.confirm();
    } catch (error) {
      value?.close();
      throw error;
    }
    if (value !== undefined || waitMs >= leftMs) return value;
  }
}

/** The wait ends early if the client hangs up, its credential ends, or the sidecar stops. */
export async function openWhenWritten(
  services: Services,
  caller: Caller,
  key: Buffer,
  options: WaitOptions,
  hangUp: AbortSignal,
): Promise<StoredValue | undefined> {
  const { engine, stopping } = services;
  // AbortSignal.any would leave an entry in the long-lived signal for every request.
  const wait = new AbortController();
  const end = (): void => {
    wait.abort();
  };
  for (const signal of [stopping, hangUp]) {
    if (signal.aborted) end();
    signal.addEventListener('abort', end);
  }
  try {
    const value = await waitWhileTrusted(engine, caller, key, { ...options, signal: wait.signal });
    if (value === undefined && stopping.aborted) throw new Problem(503, 'the sidecar is stopping');
    return value;
  } finally {
    stopping.removeEventListener('abort', end);
  }
}

import { setTimeout as sleep } from 'node:timers/promises';

const DEADLINE_MS = 180_000;
const MIN_INTERVAL_MS = 20;
const MAX_INTERVAL_MS = 200;
/** Probes take CPU from what they wait for, so a long wait is given this part of its age to rest. */
const RESTING_PART = 1 / 8;

/** Resolves with the first truthy result of `probe`. The deadline only ends a test that hangs. */
export async function eventually(description, probe) {
  const startedMs = performance.now();
  for (;;) {
    const result = await probe();
    if (result) return result;
    const waitedMs = performance.now() - startedMs;
    if (waitedMs > DEADLINE_MS) throw new Error(`gave up waiting until ${description}`);
    await sleep(Math.min(Math.max(waitedMs * RESTING_PART, MIN_INTERVAL_MS), MAX_INTERVAL_MS));
  }
}

import { setTimeout as sleep } from 'node:timers/promises';

const DEADLINE_MS = 60_000;
const INTERVAL_MS = 20;

/** Resolves with the first truthy result of `probe`. The deadline only ends a test that hangs. */
export async function eventually(description, probe) {
  const deadline = Date.now() + DEADLINE_MS;
  for (;;) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up waiting until ${description}`);
    await sleep(INTERVAL_MS);
  }
}

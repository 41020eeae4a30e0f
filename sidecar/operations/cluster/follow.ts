import { setTimeout as sleep } from 'node:timers/promises';
import type { Overview } from '../../cluster/status/overview.js';
import { ask } from './ask.js';

const POLL_MS = 250;

/**
 * Waits until `remaining` gives nothing, and prints each new text that it gives. Resolves with the
 * last overview. If the time is up first, rejects with that text and `advice`.
 */
export async function followUntilDone(
  dataDir: string,
  remaining: (overview: Overview) => string | undefined,
  { timeoutMs, advice }: { timeoutMs: number; advice: string },
): Promise<Overview> {
  const endMs = performance.now() + timeoutMs;
  let said: string | undefined;
  for (;;) {
    const overview = await ask(dataDir, { kind: 'status' });
    const text = remaining(overview);
    if (text === undefined) return overview;
    if (performance.now() >= endMs) throw new Error(`the time is up. ${text} ${advice}`);
    if (text !== said) console.error(text);
    said = text;
    await sleep(POLL_MS);
  }
}

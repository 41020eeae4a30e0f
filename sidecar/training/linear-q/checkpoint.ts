import { setImmediate as yieldToEvents } from 'node:timers/promises';
import type { Supervision } from '../../terminal/supervision.js';

/** Reports progress, lets signals and timers in, and throws if the work was called off. */
export async function checkpoint(
  { signal, onProgress }: Supervision,
  stage: string,
  fraction: number,
): Promise<void> {
  onProgress?.(stage, fraction);
  await yieldToEvents();
  signal?.throwIfAborted();
}

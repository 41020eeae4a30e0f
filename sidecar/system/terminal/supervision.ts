import { setImmediate as yieldToEvents } from 'node:timers/promises';

/** Says how far a named stage has come, from 0 to 1. */
export type ReportProgress = (stage: string, fraction: number) => void;

/** How a caller watches and stops long work. */
export interface Supervision {
  signal?: AbortSignal;
  onProgress?: ReportProgress;
}

/** For work that blocks its thread: reports progress, lets signals in, and throws after an abort. */
export async function checkIn(
  { signal, onProgress }: Supervision,
  stage: string,
  fraction: number,
): Promise<void> {
  onProgress?.(stage, fraction);
  await yieldToEvents();
  signal?.throwIfAborted();
}

/** Turns the first SIGINT or SIGTERM into an abort, so that `work` can clean up. A second kills. */
export async function interruptibly<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  let interruptedAtMs = 0;
  const stopListening = (): void => {
    process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  };
  const interrupt = (signal: NodeJS.Signals): void => {
    if (!controller.signal.aborted) {
      interruptedAtMs = performance.now();
      controller.abort(new Error('interrupted'));
    } else if (performance.now() - interruptedAtMs > 500) {
      // Any sooner, it is the same Ctrl-C again, passed on by npm.
      stopListening();
      process.kill(process.pid, signal);
    }
  };

  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  try {
    return await work(controller.signal);
  } catch (error) {
    controller.signal.throwIfAborted();
    throw error;
  } finally {
    stopListening();
  }
}

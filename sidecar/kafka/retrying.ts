import { setTimeout as sleep } from 'node:timers/promises';
import { hasKafkaCode } from './errors.js';
import type { TroubleLog } from './trouble-log.js';

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 1000;
/** A cluster may run for good without a controller, and so without its topics. */
const LONGEST_WAIT_FOR_TOPIC_MS = 5000;

/** Ends early if the signal aborts. */
export async function pause(delayMs: number, signal: AbortSignal): Promise<void> {
  await sleep(delayMs, undefined, { signal }).catch(() => undefined);
}

export interface JobPlan {
  /** Names the job in the log. */
  subject: string;
  troubles: TroubleLog;
  signal: AbortSignal;
}

/**
 * Runs the job again whenever it ends or fails, until the signal aborts. The job calls `onWorking`
 * whenever Kafka has served it. Resolves at the first such call, or at the abort.
 */
export function keepRunning(
  { subject, troubles, signal }: JobPlan,
  job: (onWorking: () => void) => Promise<void>,
): Promise<void> {
  async function repeat(onFirstWork: () => void): Promise<void> {
    let retryMs = FIRST_RETRY_MS;
    const onWorking = (): void => {
      retryMs = FIRST_RETRY_MS;
      troubles.clear(job);
      onFirstWork();
    };
    while (!signal.aborted) {
      await job(onWorking).catch(async (error: unknown) => {
        if (!signal.aborted) troubles.report(job, error, subject);
        // At random, so that a fleet does not return to a broker all at once.
        await pause(retryMs * (0.5 + Math.random() / 2), signal);
        const isMissing = hasKafkaCode(error, 'unknownTopic');
        retryMs = Math.min(2 * retryMs, isMissing ? LONGEST_WAIT_FOR_TOPIC_MS : LONGEST_RETRY_MS);
      });
    }
  }
  return new Promise((resolve) => void repeat(resolve).then(resolve));
}

import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Topic } from '../bus.js';
import { Session, type Client } from './session.js';
import { TroubleLog } from './trouble-log.js';
import { troubleOf } from './trouble.js';

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 2000;

/** Runs until it fails, and calls `onWorking` whenever the broker has served it. */
export type Job = (session: Session, onWorking: () => void) => Promise<never>;

/** Keeps a bus's jobs running, and logs each cause of trouble once while the trouble lasts. */
export class Link {
  readonly client: Client;
  readonly #closing = new AbortController();
  readonly #troubles: TroubleLog;

  constructor(client: Client) {
    this.client = client;
    this.#troubles = new TroubleLog(client);
    setMaxListeners(0, this.#closing.signal);
  }

  isConnected(): boolean {
    return this.#troubles.isConnected();
  }

  nameOf(topic: Topic): string {
    return this.client.settings.topicPrefix + topic.name;
  }

  /** Resolves when the job first works, or the link is closed. `subject` names it in the log. */
  keepRunning(subject: string, job: Job): Promise<void> {
    return new Promise((resolve) => {
      void this.#repeat(subject, job, resolve).then(resolve);
    });
  }

  close(): void {
    this.#closing.abort();
  }

  async #repeat(subject: string, job: Job, onWorking: () => void): Promise<void> {
    const { signal } = this.#closing;
    let retryMs = FIRST_RETRY_MS;
    while (!signal.aborted) {
      const session = new Session(this.client, signal);
      const working = job(session, () => {
        if (session.isEnded) return;
        retryMs = FIRST_RETRY_MS;
        this.#troubles.clear(job);
        onWorking();
      });
      await Promise.race([session.ended, working]).catch((error: unknown) => {
        if (!signal.aborted) this.#troubles.report(job, troubleOf(error, subject));
      });
      session.end();
      // At random, so that a fleet does not return to a broker all at once.
      await sleep(retryMs * (0.5 + Math.random() / 2), null, { signal }).catch(() => null);
      retryMs = Math.min(2 * retryMs, LONGEST_RETRY_MS);
    }
  }
}

import type { Client } from './topic-admin.js';
import { troubleOf, type Trouble } from './trouble.js';

const MAX_LOGGED_CAUSES = 32;

/** Logs each cause once while the trouble lasts. A source is whatever works and fails as one. */
export class TroubleLog {
  readonly #client: Client;
  readonly #troubles = new Map<object, Trouble>();
  readonly #loggedCauses = new Set<string>();

  constructor(client: Client) {
    this.#client = client;
  }

  isConnected(): boolean {
    return [...this.#troubles.values()].every((trouble) => trouble.isWaiting);
  }

  /** What is wrong at present, for an operator. */
  describe(): string | undefined {
    const all = [...this.#troubles.values()];
    return (all.find((trouble) => !trouble.isWaiting) ?? all[0])?.description;
  }

  /** `subject` is the topic or topics that the work was about. */
  report(source: object, error: unknown, subject: string): void {
    const trouble = troubleOf(error, subject, this.#client.settings);
    this.#update(() => this.#troubles.set(source, trouble));
    if (this.#loggedCauses.has(trouble.description)) return;
    if (this.#loggedCauses.size >= MAX_LOGGED_CAUSES) return;
    this.#loggedCauses.add(trouble.description);
    this.#log(trouble.isWaiting ? 'info' : 'warn', trouble.description);
  }

  clear(source: object): void {
    if (this.#troubles.has(source)) this.#update(() => this.#troubles.delete(source));
  }

  #update(change: () => void): void {
    const wasDisconnected = !this.isConnected();
    change();
    const isBack = wasDisconnected && this.isConnected();
    if (isBack) this.#log('info', 'Kafka is in reach again');
    if (isBack || this.#troubles.size === 0) this.#loggedCauses.clear();
  }

  #log(level: 'info' | 'warn', message: string): void {
    const { log, settings } = this.#client;
    log[level]({ brokers: settings.brokers.join() }, message);
  }
}

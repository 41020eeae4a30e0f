import { UnfitTopic } from '../../../bus/kafka/trouble.js';
import type { Brokers } from './brokers.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import type { Metadata } from '../../../bus/kafka/metadata.js';
import { findUnsafeTopics, makeTopicsSafe } from './topic-safety.js';

const REFUSED_PAUSE_MS = 1000;

/** Stops appends while a topic's settings, or its replicas, have been changed for the worse. */
export class SettingsWatch {
  /** Appends wait while it is `correcting`, and fail at once while it is `refused`. */
  state: 'safe' | 'correcting' | 'refused' = 'safe';
  readonly #brokers: Brokers;
  #isReviewing = false;

  constructor(brokers: Brokers) {
    this.#brokers = brokers;
  }

  /** Returns at once. A review that fails is followed by the caller's next. */
  review(connection: Connection, metadata: Metadata): void {
    if (this.#isReviewing) return;
    this.#isReviewing = true;
    void this.#review(connection, metadata)
      .catch((error: unknown) => this.#noteFailure(error))
      .finally(() => (this.#isReviewing = false));
  }

  async #review(connection: Connection, metadata: Metadata): Promise<void> {
    const { names } = this.#brokers;
    if (this.state === 'safe') {
      if ((await findUnsafeTopics([connection], metadata, names)).size === 0) return;
      this.state = 'correcting';
    }
    await makeTopicsSafe(connection, metadata, names);
    this.state = 'safe';
    this.#brokers.clearTrouble(this);
    this.#brokers.emit('change');
  }

  async #noteFailure(error: unknown): Promise<void> {
    const isRefused = error instanceof UnfitTopic;
    if (isRefused) this.state = 'refused';
    if (this.state !== 'safe') this.#brokers.reportTrouble(this, error);
    // The report brings the next review at once, which only an operator can make succeed.
    if (isRefused) await this.#brokers.session.sleep(REFUSED_PAUSE_MS).catch(() => undefined);
  }
}

import { OutOfRange } from '../logs.js';
import { troubleOf } from '../../../bus/kafka/trouble.js';
import { unavailable, type Brokers } from './brokers.js';
import { Channel } from './channel.js';
import type { Connection } from '../../../bus/kafka/connection.js';
import type { LogPartition } from './records.js';

const RETRY_MS = 100;
const MAX_ATTEMPTS = 6;

/** A channel for requests that do no harm when repeated, and whose caller waits for the answer. */
export class QueryChannel {
  readonly #brokers: Brokers;
  readonly #channel: Channel;

  constructor(brokers: Brokers) {
    this.#brokers = brokers;
    this.#channel = new Channel(brokers);
  }

  /** Waits a moment for a leader that is taking over. Throws `OutOfRange` or `LogUnavailable`. */
  async ask<Answer>(
    place: LogPartition,
    query: (leader: Connection, place: LogPartition) => Promise<Answer>,
  ): Promise<Answer> {
    for (let attempt = 1; ; attempt++) {
      const leader = this.#brokers.leaderOf(place);
      if (leader === undefined) throw this.#brokers.absenceOf(place);
      try {
        const answer = await this.#channel.use(leader, (connection) => query(connection, place));
        this.#brokers.clearTrouble(this);
        return answer;
      } catch (error) {
        if (error instanceof OutOfRange) throw error;
        // An outage has its own report, which ends with it.
        if (this.#brokers.leaderOf(place) === undefined) throw unavailable(error);
        this.#brokers.reportTrouble(this, error, place.topic);
        const isPassing = troubleOf(error, place.topic).isWaiting;
        if (!isPassing || attempt === MAX_ATTEMPTS) throw unavailable(error);
      }
      await this.#brokers.session.sleep(RETRY_MS).catch(() => undefined);
    }
  }
}

import type { Brokers } from './brokers.js';
import type { Connection } from '../../../bus/kafka/connection.js';

/**
 * One verified connection to each broker, made when first needed. A broker serves a connection's
 * requests one by one, so each kind of work that must not wait for another has a channel of its own.
 */
export class Channel {
  readonly #brokers: Brokers;
  readonly #connections = new Map<string, Promise<Connection>>();

  constructor(brokers: Brokers) {
    this.#brokers = brokers;
  }

  /** A failure to connect, or of the connection during the work, counts as the broker's outage. */
  async use<Result>(
    address: string,
    work: (connection: Connection) => Promise<Result>,
  ): Promise<Result> {
    let connection: Connection | undefined;
    try {
      connection = await (this.#connections.get(address) ?? this.#connect(address));
      return await work(connection);
    } catch (error) {
      if (connection?.isOpen !== true) this.#brokers.reportOutage(address, error);
      throw error;
    }
  }

  #connect(address: string): Promise<Connection> {
    const connecting = this.#brokers.connect(address);
    this.#connections.set(address, connecting);
    // Brokers close idle connections, which is no outage.
    connecting.then(({ session }) => session.ended).catch(() => this.#connections.delete(address));
    return connecting;
  }
}

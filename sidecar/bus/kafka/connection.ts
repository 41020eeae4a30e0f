import { REQUEST_TIMEOUT_MS, type Session } from './session.js';
import {
  API_KEYS,
  exchangeOf,
  RawConnection,
  type ApiName,
  type Exchange,
  type Versions,
} from './kafkajs-internals.js';

const BEFORE_NEGOTIATION: Versions = { [API_KEYS.ApiVersions]: { maxVersion: 2 } };

/**
 * One socket to one broker. kafkajs's broker client reconnects unasked, perhaps to a broker that
 * has been wiped. This never does, so what was verified through it holds for as long as it lives.
 */
export class Connection {
  /** HOST:PORT. */
  readonly address: string;
  readonly session: Session;
  readonly #raw: RawConnection;
  #versions = BEFORE_NEGOTIATION;

  private constructor(session: Session, address: string) {
    this.session = session;
    this.address = address;
    const colon = address.lastIndexOf(':');
    this.#raw = new RawConnection({
      host: address.slice(0, colon),
      port: Number(address.slice(colon + 1)),
      clientId: session.client.clientId,
      // A copy, for the reason given in session.ts.
      sasl: session.client.settings.sasl && { ...session.client.settings.sasl },
      logger: session.kafka.logger(),
      socketFactory: ({ host, port, onConnect }) =>
        session
          .openSocket(host, port, onConnect)
          .on('error', (error) => {
            session.end(error);
          })
          .on('close', () => {
            session.end(new Error('Closed connection'));
          }),
      connectionTimeout: REQUEST_TIMEOUT_MS,
      requestTimeout: REQUEST_TIMEOUT_MS,
      // It would poll ten times a second, and leave the socket open.
      enforceRequestTimeout: false,
    });
  }

  /** It ends with `parent` at the latest. */
  static async open(parent: Session, address: string): Promise<Connection> {
    const connection = new Connection(parent.branch(), address);
    try {
      await Promise.race([connection.#negotiate(), connection.session.ended]);
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** Tries each in turn, and fails as the first did. */
  static async openAny(parent: Session, addresses: string[]): Promise<Connection> {
    const failures = [];
    for (const address of addresses) {
      try {
        return await Connection.open(parent, address);
      } catch (error) {
        failures.push(error);
      }
    }
    throw failures[0];
  }

  get isOpen(): boolean {
    return !this.session.isEnded;
  }

  supports(apiKey: number): boolean {
    return apiKey in this.#versions;
  }

  /** Leaves the answer's error codes to the caller: kafkajs would fail all partitions for one. */
  ask<Answer>(api: ApiName, fields: object): Promise<Answer> {
    const { request, response } = exchangeOf<Answer>(this.#versions, api, fields);
    return this.send(request, (payload) => response.decode(payload));
  }

  /** Any failure closes the connection. */
  async send<Answer>(
    request: Exchange<Answer>['request'],
    decode: (payload: Buffer) => Promise<Answer>,
  ): Promise<Answer> {
    let isAnswered = false;
    // If it was this process that stood still, the answer is read before the immediate runs.
    const timer = setTimeout(setImmediate, REQUEST_TIMEOUT_MS, () => {
      if (!isAnswered) this.session.end(new Error(`${this.address} does not answer`));
    });
    try {
      const response = { decode, parse: (answer: Answer) => Promise.resolve(answer) };
      return await this.#raw.send({ request, response });
    } catch (error) {
      this.session.end(error);
      // The first reason for the end says more than what kafkajs makes of it.
      return await this.session.ended;
    } finally {
      isAnswered = true;
      clearTimeout(timer);
    }
  }

  /** Does the work on this connection if it leads to the address, or else on a passing one. */
  async visit<Result>(
    address: string,
    work: (connection: Connection) => Promise<Result>,
  ): Promise<Result> {
    if (address === this.address) return work(this);
    const other = await Connection.open(this.session, address);
    try {
      return await work(other);
    } finally {
      other.close();
    }
  }

  close(): void {
    this.session.end();
  }

  async #negotiate(): Promise<void> {
    await this.#raw.connect();
    const { apiVersions } = await this.ask<{
      apiVersions: { apiKey: number; maxVersion: number }[];
    }>('ApiVersions', {});
    this.#versions = Object.fromEntries(apiVersions.map((api) => [api.apiKey, api]));
    this.#raw.setVersions(this.#versions);
    this.#raw.setSupportAuthenticationProtocol(true);
  }
}

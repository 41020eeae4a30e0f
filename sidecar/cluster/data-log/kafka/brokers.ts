import { EventEmitter } from 'node:events';
import { LogUnavailable, type Founding } from '../logs.js';
import type { Session } from '../../../bus/kafka/session.js';
import type { TroubleLog } from '../../../bus/kafka/trouble-log.js';
import { rootCause, troubleOf } from '../../../bus/kafka/trouble.js';
import { Connection } from '../../../bus/kafka/connection.js';
import { holdsFounding } from './founding.js';
import type { Metadata, TopicPartition } from '../../../bus/kafka/metadata.js';
import type { TopicNames } from './topic-settings.js';

const FIRST_PROBE_MS = 25;
const LONGEST_PROBE_MS = 500;

export interface BrokersOptions {
  /** Every connection ends with it. */
  session: Session;
  troubles: TroubleLog;
  names: TopicNames;
  founding: Founding;
  metadata: Metadata;
}

interface Events {
  /** A leader may have moved, or come within reach. */
  change: [];
  /** Something failed, so the leaders may be out of date. */
  doubt: [];
  outage: [address: string];
  replaced: [];
}

export function unavailable(cause: unknown): LogUnavailable {
  if (cause instanceof LogUnavailable) return cause;
  return new LogUnavailable(`Kafka does not serve: ${rootCause(cause).message}`, { cause });
}

/** Knows which broker leads each partition and which are out of reach, and probes those. */
export class Brokers extends EventEmitter<Events> {
  readonly session: Session;
  readonly names: TopicNames;
  readonly #troubles: TroubleLog;
  readonly #founding: Founding;
  /** By address. */
  readonly #outages = new Map<string, { cause: unknown }>();
  readonly #verified = new Set<Connection>();
  #metadata: Metadata;

  constructor({ session, troubles, names, founding, metadata }: BrokersOptions) {
    super();
    this.session = session;
    this.names = names;
    this.#troubles = troubles;
    this.#founding = founding;
    this.#metadata = metadata;
  }

  /** Undefined while there is none, or it is out of reach. */
  leaderOf({ topic, partition }: TopicPartition): string | undefined {
    const leader = this.#metadata.leaders.get(topic)?.[partition];
    if (leader === undefined || this.#outages.has(leader) || this.session.isEnded) return undefined;
    return leader;
  }

  /** Why `leaderOf` gives none. */
  absenceOf({ topic, partition }: TopicPartition): LogUnavailable {
    if (this.session.isEnded) return new LogUnavailable('the logs are closed');
    const outage = this.#outages.get(this.#metadata.leaders.get(topic)?.[partition] ?? '');
    if (outage !== undefined) return unavailable(outage.cause);
    return new LogUnavailable(`partition ${partition} of ${topic} has no leader`);
  }

  hasEveryLeader(): boolean {
    return Object.values(this.names).every((topic) =>
      this.#metadata.leaders
        .get(topic)
        ?.every((leader) => leader !== undefined && !this.#outages.has(leader)),
    );
  }

  /** Every broker that is known, in a random order, with those out of reach last. */
  addresses(): string[] {
    const known = new Set([
      ...this.#metadata.brokers.values(),
      ...this.session.client.settings.brokers,
    ]);
    return [...known]
      .map((address) => ({ address, rank: Math.random() + Number(this.#outages.has(address)) }))
      .sort((a, b) => a.rank - b.rank)
      .map(({ address }) => address);
  }

  update(metadata: Metadata): void {
    this.#metadata = metadata;
    this.emit('change');
  }

  /** It is verified after its socket has opened, so that the proof is about this very broker. */
  async connect(address: string): Promise<Connection> {
    const connection = await Connection.open(this.session, address);
    try {
      await this.#admit(connection);
    } catch (error) {
      connection.close();
      throw error;
    }
    this.#verified.add(connection);
    connection.session.ended.catch(() => this.#verified.delete(connection));
    return connection;
  }

  async verify(connection: Connection): Promise<void> {
    if (await holdsFounding(connection, this.names, this.#founding)) return;
    if (!this.session.isEnded) this.emit('replaced');
    throw new LogUnavailable('Kafka no longer holds this cluster');
  }

  /** The broker gets no more work until a new connection to it is verified. */
  reportOutage(address: string, cause: unknown): void {
    if (this.session.isEnded || this.#outages.has(address)) return;
    const outage = { cause };
    this.#outages.set(address, outage);
    this.emit('outage', address);
    this.reportTrouble(outage, cause);
    void this.#probe(address, outage);
  }

  /** It lasts until `clearTrouble` is called with the same source. */
  reportTrouble(source: object, cause: unknown, subject = "the shared scope's topics"): void {
    if (this.session.isEnded) return;
    this.#troubles.report(source, troubleOf(cause, subject));
    this.emit('doubt');
  }

  clearTrouble(source: object): void {
    if (!this.session.isEnded) this.#troubles.clear(source);
  }

  /** One broker's work must not stop because another, which leads `state`, is down. */
  async #admit(connection: Connection): Promise<void> {
    const canReadFounding = this.leaderOf({ topic: this.names.state, partition: 0 }) !== undefined;
    if (!canReadFounding && (await this.#isStillTheSame(connection.address))) return;
    try {
      await this.verify(connection);
    } catch (error) {
      if (!connection.isOpen || !(await this.#isStillTheSame(connection.address))) throw error;
    }
  }

  /** A broker that answers on a verified connection has not restarted since it was verified. */
  async #isStillTheSame(address: string): Promise<boolean> {
    const witnesses = [...this.#verified].filter((witness) => witness.address === address);
    return Promise.any(witnesses.map((witness) => witness.ask('ApiVersions', {}))).then(
      () => true,
      () => false,
    );
  }

  async #probe(address: string, outage: { cause: unknown }): Promise<void> {
    let delayMs = FIRST_PROBE_MS;
    do {
      try {
        // At random, so that a fleet does not return to a broker all at once.
        await this.session.sleep(delayMs * (0.5 + Math.random() / 2));
        (await this.connect(address)).close();
        break;
      } catch (error) {
        outage.cause = error;
        this.reportTrouble(outage, error);
      }
      delayMs = Math.min(2 * delayMs, LONGEST_PROBE_MS);
    } while (!this.session.isEnded && this.#leadsAnything(address));
    this.#outages.delete(address);
    this.clearTrouble(outage);
    this.emit('change');
  }

  #leadsAnything(address: string): boolean {
    return [...this.#metadata.leaders.values()].some((leaders) => leaders.includes(address));
  }
}

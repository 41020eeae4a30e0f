import { setMaxListeners } from 'node:events';
import type { Logger } from 'pino';
import type { KafkaSettings } from '../config/kafka-connection.js';
import { loadAddon } from '../engine/addon.js';
import type { KafkaRecord, NativeKafka, Place } from '../engine/kafka-types.js';
import { Admin } from './admin.js';
import { BrokerSurvey } from './broker-survey.js';
import { BrokerWatch } from './broker-watch.js';
import { ClusterChanged, rethrow } from './errors.js';
import { loadLibrdkafka } from './library.js';
import { readMetadata } from './metadata.js';
import { nativeOptionsOf } from './properties.js';
import { follow, read, type Follower } from './reading.js';
import { keepRunning } from './retrying.js';
import { Scout } from './scout.js';
import { AdminRefusal, type Client } from './topic-admin.js';
import { TroubleLog } from './trouble-log.js';

export type { Follower, KafkaRecord, Place };

/** One that sidecars and controllers alike may describe. */
const SURVEYED_TOPIC = 'shared.v2.state';

export interface KafkaClientOptions extends Client {
  clientId: string;
  /** How often it asks which brokers are up. */
  surveyIntervalMs?: number;
}

export interface AppendOptions {
  key?: string;
  /** How long to wait. Sending stops after 5 s, whatever this says. */
  timeoutMs: number;
}

/**
 * A connection to Kafka that outlasts its brokers. Calls that Kafka fails reject with `KafkaError`.
 * It keeps the process alive until it is closed, and creates no topic unasked.
 */
export class KafkaClient implements Client {
  readonly settings: KafkaSettings;
  readonly log: Logger;
  readonly troubles: TroubleLog;
  readonly native: NativeKafka;
  readonly #closing = new AbortController();
  readonly #survey: BrokerSurvey;
  readonly #watch: BrokerWatch;
  #closed: Promise<void> | undefined;

  /** Returns at once. Throws, saying what to install, if librdkafka is missing. */
  constructor({ settings, clientId, log, surveyIntervalMs = 2000 }: KafkaClientOptions) {
    loadLibrdkafka();
    setMaxListeners(0, this.closing);
    this.settings = settings;
    this.log = log;
    this.troubles = new TroubleLog(this);
    this.native = new (loadAddon().Kafka)(nativeOptionsOf(settings, clientId));
    this.#survey = new BrokerSurvey(
      this.native,
      settings.brokers,
      settings.topicPrefix + SURVEYED_TOPIC,
    );
    this.#watch = new BrokerWatch(this.native, this.#survey, this, surveyIntervalMs);
  }

  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** The brokers to start another client from. */
  get seeds(): string[] {
    return this.#survey.seeds;
  }

  /**
   * Gives the offset once all in-sync replicas have the record. After a failure it may still land.
   * Records of one partition are sent in the order of the calls. The partition -1 is the key's.
   */
  append(
    place: Place,
    value: Uint8Array | null,
    { key, timeoutMs }: AppendOptions,
  ): Promise<number> {
    return this.native.append(place, key, value, timeoutMs).catch(rethrow);
  }

  /** Rides out every fault of the brokers. Returns what stops it, after which nothing is called. */
  follow(place: Place, from: number | 'start', follower: Follower): () => void {
    return follow(this.native, this.closing, place, from, follower);
  }

  /** The records from `from` up to, and without, `to`. */
  read(place: Place, from: number, to: number): AsyncIterable<KafkaRecord> {
    return read(this.native, this.closing, place, from, to);
  }

  bounds(place: Place): Promise<{ start: number; end: number }> {
    return this.native.bounds(place).catch(rethrow);
  }

  /** Deletes the records before the offset. */
  async trim(place: Place, offset: number): Promise<void> {
    if (offset > 0) await this.native.trim(place, offset).catch(rethrow);
  }

  /** For one round of work. Rejects while Kafka is out of reach. */
  async admin(): Promise<Admin> {
    return new Admin(this, await this.#watch.contact());
  }

  /** Undefined if the topic is missing. A broker's view may be old, so Kafka's controller is asked. */
  async partitionsOf(topic: string): Promise<number | undefined> {
    const admin = await this.admin();
    const count = async () => {
      // librdkafka asks for a missing topic each second, for as long as its client lives.
      const scout = await Scout.open(this.native, [admin.address]);
      try {
        return (await readMetadata(scout, [topic])).get(topic)?.length;
      } finally {
        scout.close();
      }
    };
    const found = await count();
    if (found !== undefined) return found;
    try {
      const trial = { name: topic, partitions: 1, replicas: 1, settings: [] };
      if ((await admin.create(trial, { isTrial: true })) === 'created') return undefined;
    } catch (error) {
      if (!(error instanceof AdminRefusal)) throw error;
      // The refusal is the controller's, so the broker is in touch with it.
      return await count();
    }
    throw new ClusterChanged(`a broker does not know of ${topic} yet`);
  }

  /** Rises whenever a log may have lost records, as after a lost connection or a new leader. */
  disconnections(): number {
    return this.native.disconnections();
  }

  /** Aborts at the next outage or fresh start, and at the close. Rejects during an outage. */
  async period(): Promise<AbortSignal> {
    return (await this.#watch.contact()).period;
  }

  /** Has librdkafka forget what it has cached, as it must once a topic has been made again. */
  startAfresh(): void {
    this.#watch.startAfresh();
  }

  /** As `keepRunning` of retrying.ts, until the client is closed. */
  keepRunning(subject: string, job: (onWorking: () => void) => Promise<void>): Promise<void> {
    return keepRunning({ subject, troubles: this.troubles, signal: this.closing }, job);
  }

  /** Fails what is pending. It takes up to two seconds if a broker hangs. */
  close(): Promise<void> {
    this.#closing.abort();
    return (this.#closed ??= this.native.close());
  }
}

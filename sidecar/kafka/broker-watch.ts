import { setMaxListeners } from 'node:events';
import type { NativeKafka } from '../engine/kafka-types.js';
import { addressesOf, type BrokerSurvey, type Survey } from './broker-survey.js';
import { KafkaError } from './errors.js';
import { pause } from './retrying.js';
import type { TroubleLog } from './trouble-log.js';

const TROUBLED_INTERVAL_MS = 250;

export interface Contact extends Survey {
  /** Aborts when Kafka goes out of reach, when the client starts afresh, and when it is closed. */
  period: AbortSignal;
}

/**
 * Starts the native client afresh, from the brokers that are up, after anything that can make
 * librdkafka's cached leaders, leader epochs and topic ids wrong.
 */
export class BrokerWatch {
  readonly #native: NativeKafka;
  readonly #survey: BrokerSurvey;
  readonly #troubles: TroubleLog;
  #period = new AbortController();
  #resting = new AbortController();
  #contact: Promise<Contact>;
  #addresses: string[] = [];
  /** As of the last start. Undefined if another is due. */
  #disconnections: number | undefined;

  constructor(
    native: NativeKafka,
    survey: BrokerSurvey,
    { troubles, closing }: { troubles: TroubleLog; closing: AbortSignal },
    intervalMs: number,
  ) {
    this.#native = native;
    this.#survey = survey;
    this.#troubles = troubles;
    closing.addEventListener('abort', () => {
      this.#period.abort();
      this.#resting.abort();
      this.#contact = Promise.reject(new KafkaError('unavailable', 'the connection is closed'));
      this.#contact.catch(() => undefined);
    });
    this.#contact = this.#look(closing);
    void this.#run(intervalMs, closing);
  }

  /** Rejects while Kafka is out of reach. */
  contact(): Promise<Contact> {
    return this.#contact;
  }

  startAfresh(): void {
    this.#disconnections = undefined;
    this.#resting.abort();
  }

  async #run(intervalMs: number, closing: AbortSignal): Promise<void> {
    for (let looking = this.#contact; ; looking = this.#look(closing)) {
      const failure = await looking.then(
        () => undefined,
        (error: unknown) => ({ error }),
      );
      if (closing.aborted) return;
      this.#contact = looking;
      if (failure === undefined) {
        this.#troubles.clear(this);
        this.#reportMissingAcl();
        if (this.#resting.signal.aborted) this.#resting = new AbortController();
        if (this.#disconnections !== undefined) await pause(intervalMs, this.#resting.signal);
      } else {
        this.#troubles.report(this, failure.error, 'its brokers');
        this.#period.abort();
        this.startAfresh();
        await pause(TROUBLED_INTERVAL_MS * (0.5 + Math.random()), closing);
      }
    }
  }

  async #look(closing: AbortSignal): Promise<Contact> {
    closing.throwIfAborted();
    const survey = await this.#survey.take();
    closing.throwIfAborted();
    const addresses = addressesOf(survey.view);
    const hasLostOne = this.#addresses.some((address) => !addresses.includes(address));
    this.#addresses = addresses;
    if (hasLostOne || this.#disconnections !== this.#native.disconnections()) {
      this.#native.connect(addresses.join());
      this.#disconnections = this.#native.disconnections();
      this.#period.abort();
      this.#period = new AbortController();
      setMaxListeners(0, this.#period.signal);
    }
    const contact = { ...survey, period: this.#period.signal };
    // Before those whom the abort has woken ask for it.
    this.#contact = Promise.resolve(contact);
    return contact;
  }

  #reportMissingAcl(): void {
    const forbidden = this.#native.takeForbiddenTopic();
    if (forbidden === undefined) this.#troubles.clear(this.#native);
    else this.#troubles.report(this.#native, new KafkaError('notAllowed', ''), forbidden);
  }
}

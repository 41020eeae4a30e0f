import type { AdminTarget, NativeKafka, View } from '../engine/kafka-types.js';
import type { Handle } from '../engine/transfer-types.js';
import { hasKafkaCode, rethrow } from './errors.js';

/** A broker that says nothing for this long is taken to be down. */
export const REQUEST_TIMEOUT_MS = 5000;
/** For a broker that can be done without. */
export const SHORT_TIMEOUT_MS = 1500;

/** A client of librdkafka for metadata and admin requests. It tends to stay with its first broker. */
export class Scout {
  readonly #native: NativeKafka;
  readonly #handle: Handle;
  readonly openedMs = performance.now();

  private constructor(native: NativeKafka, handle: Handle) {
    this.#native = native;
    this.#handle = handle;
  }

  static async open(native: NativeKafka, seeds: string[]): Promise<Scout> {
    return new Scout(native, await native.openAdmin([...new Set(seeds)].join()).catch(rethrow));
  }

  /** Runs a request of the addon's, whose failure becomes a `KafkaError`. */
  async ask<Answer>(
    broker: number,
    timeoutMs: number,
    request: (native: NativeKafka, target: AdminTarget) => Promise<Answer>,
  ): Promise<Answer> {
    try {
      return await request(this.#native, { admin: this.#handle, broker, timeoutMs });
    } catch (error) {
      return rethrow(error);
    }
  }

  view(topic: string, timeoutMs = REQUEST_TIMEOUT_MS): Promise<View> {
    return this.ask(-1, timeoutMs, (native, target) => native.view(target, topic));
  }

  /** A broker passes a trial creation on to Kafka's controller, so even a refusal shows contact. */
  async reachesController(broker: number, name: string): Promise<boolean> {
    const topic = { name, partitions: 1, replicas: 1, settings: {} };
    try {
      await this.ask(broker, SHORT_TIMEOUT_MS, (native, target) =>
        native.create(target, topic, true),
      );
      return true;
    } catch (error) {
      return hasKafkaCode(error, 'topicExists', 'notAllowed', 'forbiddenSettings');
    }
  }

  close(): void {
    this.#native.release(this.#handle);
  }
}

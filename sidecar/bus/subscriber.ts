import type { Logger } from 'pino';
import type { BusMessage, Subscription } from './bus.js';

/** A subscription and its callback, under the rules that every bus has for them. */
export class Subscriber {
  readonly subscription: Subscription;
  readonly #onMessage: (message: BusMessage) => void;
  readonly #log: Logger;

  constructor(subscription: Subscription, onMessage: (message: BusMessage) => void, log: Logger) {
    if (subscription.group !== undefined && subscription.key !== undefined) {
      throw new Error('a subscription takes a group or a key, not both');
    }
    this.subscription = subscription;
    this.#onMessage = onMessage;
    this.#log = log;
  }

  wants(key: string): boolean {
    return (this.subscription.key ?? key) === key;
  }

  deliver({ key, value }: BusMessage): void {
    if (!this.wants(key)) return;
    try {
      this.#onMessage({ key, value });
    } catch (err) {
      this.#log.error({ err, topic: this.subscription.topic.name }, 'a message was not handled');
    }
  }
}

import type { Logger } from 'pino';
import type { Bus, Subscription } from './bus.js';

/** A topic full of junk must not fill the log as well. */
const COMPLAINT_INTERVAL_MS = 60_000;

/** Subscribes to topics, and passes on only the messages that can be read. */
export class Listener {
  malformedMessages = 0;
  readonly #bus: Bus;
  readonly #log: Logger;

  constructor(bus: Bus, log: Logger) {
    this.#bus = bus;
    this.#log = log;
  }

  /** `read` throws an error that says what is wrong with a message. */
  listen<Message>(
    subscription: Subscription,
    read: (text: string, key: string) => Message,
    onMessage: (message: Message) => void,
  ): Promise<void> {
    let complainedAtMs = -Infinity;
    return this.#bus.subscribe(subscription, ({ key, value }) => {
      let message: Message;
      try {
        message = read(value, key);
      } catch (error) {
        this.malformedMessages += 1;
        if (performance.now() - complainedAtMs < COMPLAINT_INTERVAL_MS) return;
        complainedAtMs = performance.now();
        const facts = { topic: subscription.topic.name, reason: (error as Error).message };
        this.#log.warn({ ...facts, total: this.malformedMessages }, 'ignored a malformed message');
        return;
      }
      onMessage(message);
    });
  }
}

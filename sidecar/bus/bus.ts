export interface Topic {
  /** Without the prefix. */
  name: string;
  /** Used when the topic is created. An existing topic keeps the number that it has. */
  partitions: number;
  /** Keeps the latest message of each key for good. Other topics soon forget theirs. */
  isCompacted: boolean;
}

export interface Subscription {
  topic: Topic;
  /** Members of a group share the topic by key. Without one, a subscriber gets every message. */
  group?: string;
  /** Only the messages with this key. Not together with `group`. */
  key?: string;
}

export interface BusMessage {
  key: string;
  /** As it was on the topic, and so not to be trusted. */
  value: string;
}

export interface BusStatus {
  /** False from a failure to reach the broker until the next success. */
  isConnected: boolean;
  /** Messages that were published and given up on. */
  droppedMessages: number;
}

/**
 * Carries control messages, which are worth little once they are late. Messages of one key arrive
 * in order, but any may be lost or repeated. A bus outlasts its broker, and rejoins by itself.
 */
export interface Bus {
  /** Creates those that are missing. Tries until that succeeds or the bus is closed. */
  createTopics(topics: readonly Topic[]): Promise<void>;
  /** Never blocks or throws. What cannot be sent waits in a bounded buffer, losing its oldest. */
  publish(topic: Topic, message: BusMessage): void;
  /**
   * Delivers what is published from now on; on a compacted topic, also the latest message of each
   * key. Resolves once those are delivered and new ones will be, or when the bus is closed.
   * An error thrown by `onMessage` is logged, and loses that message alone.
   */
  subscribe(subscription: Subscription, onMessage: (message: BusMessage) => void): Promise<void>;
  status(): BusStatus;
  /** Sends what is buffered, if the broker takes it within two seconds. Never rejects. */
  close(): Promise<void>;
}

import type { Logger } from 'pino';
import { PROBE_KEY } from '../../bus/cluster-messages.js';
import type { KafkaClient } from '../../kafka/client.js';
import { KafkaError } from '../../kafka/errors.js';
import { messageOf } from '../../system/error-message.js';
import { ClusterState } from './cluster-state.js';
import { Waiting } from './waiting.js';

const TIMEOUT_MS = 2500;

export interface StateListeners {
  /** For each record, once the state has it. If it throws, the record counts as malformed. */
  onRecord: (key: string, text: string) => void;
  onChange: () => void;
  /** The topic has lost records, and the state is read anew. */
  onLoss: () => void;
}

/** The topic in which every node sees the same records in the same order. */
export class StateLog {
  state = new ClusterState();
  readonly #kafka: KafkaClient;
  readonly #place: { topic: string; partition: number };
  readonly #listeners: StateListeners;
  readonly #log: Logger;
  readonly #advancing = new Waiting();
  #stopFollowing: () => void;
  #nextOffset = 0;
  /** The last record of this node's that came back. */
  #anchor: { offset: number; key: string; text: string } | undefined;
  #disconnections = 0;
  #hasWarned = false;

  constructor(kafka: KafkaClient, topic: string, listeners: StateListeners, log: Logger) {
    this.#kafka = kafka;
    this.#place = { topic, partition: 0 };
    this.#listeners = listeners;
    this.#log = log;
    this.#stopFollowing = this.#follow();
  }

  close(): void {
    this.#stopFollowing();
  }

  /** Resolves once the state has it, and so all that came before. No message is a tombstone. */
  async publish(key: string, message?: object): Promise<void> {
    const { state } = this;
    const readOffset = this.#nextOffset;
    const text = message === undefined ? '' : JSON.stringify(message);
    const options = { key, timeoutMs: TIMEOUT_MS };
    const offset = await this.#kafka.append(
      this.#place,
      message === undefined ? null : Buffer.from(text),
      options,
    );
    if (offset < readOffset || !(await this.#hasAnchor())) this.#startOver(state);
    if (!(await this.#advancing.until(() => this.#nextOffset > offset, TIMEOUT_MS))) {
      throw new Error('it does not give back what it was sent');
    }
    if (state !== this.state) return;
    this.#anchor = { offset, key, text };
    state.isCurrent = true;
  }

  /** Makes the state current, and says nothing. */
  probe(): Promise<void> {
    return this.publish(PROBE_KEY);
  }

  /** While this node was away, others may have filled an emptied topic beyond its offset. */
  async #hasAnchor(): Promise<boolean> {
    const disconnections = this.#kafka.disconnections();
    const anchor = this.#anchor;
    let isThere = anchor === undefined || disconnections === this.#disconnections;
    if (anchor !== undefined && !isThere) {
      try {
        for await (const found of this.#kafka.read(this.#place, anchor.offset, anchor.offset + 1)) {
          isThere ||= found.key === anchor.key && String(found.value) === anchor.text;
        }
      } catch (error) {
        if (!(error instanceof KafkaError && error.code === 'outOfRange')) throw error;
      }
    }
    this.#disconnections = disconnections;
    return isThere;
  }

  #startOver(lost: ClusterState): void {
    if (lost !== this.state) return;
    this.#stopFollowing();
    this.state = new ClusterState();
    this.#nextOffset = 0;
    this.#anchor = undefined;
    this.#stopFollowing = this.#follow();
    this.#listeners.onLoss();
  }

  #follow(): () => void {
    const { state } = this;
    return this.#kafka.follow(this.#place, 'start', {
      onRecords: (records) => {
        let hasChanged = false;
        for (const { key = '', value, offset } of records) {
          this.#nextOffset = offset + 1;
          hasChanged = this.#take(key, String(value)) || hasChanged;
        }
        this.#advancing.notify();
        if (hasChanged) this.#listeners.onChange();
      },
      onOutOfRange: () => {
        this.#startOver(state);
      },
    });
  }

  #take(key: string, text: string): boolean {
    try {
      const hasChanged = this.state.take(key, text, performance.now());
      this.#listeners.onRecord(key, text);
      return hasChanged;
    } catch (error) {
      if (!this.#hasWarned) {
        this.#log.warn({ key }, `ignoring a message, and any like it: ${messageOf(error)}`);
      }
      this.#hasWarned = true;
      return false;
    }
  }
}

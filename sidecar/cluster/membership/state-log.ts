import type { Logger } from 'pino';
import type { z } from 'zod';
import {
  heartbeatSchema,
  NODE_KEY_PREFIX,
  PLACEMENT_KEY,
  placementSchema,
  USAGE_KEY_PREFIX,
  usageSchema,
  type Heartbeat,
  type Placement,
  type Usage,
} from '../../bus/cluster-messages.js';
import type { LogRecord, Logs } from '../data-log/logs.js';
import { parseMessage } from '../../bus/messages.js';
import { messageOf } from '../protocol/refusals.js';
import { Waiting } from '../protocol/waiting.js';

const PLACE = { log: 'state', partition: 0 } as const;
const TIMEOUT_MS = 2500;

export interface StateListeners {
  onHeartbeat: (heartbeat: Heartbeat, timeMs: number) => void;
  onPlacement: (placement: Placement | undefined) => void;
  onUsage: (usage: Usage) => void;
}

/** The topic in which every node sees the same heartbeats, placement and usage in the same order. */
export class StateLog {
  readonly #logs: Logs;
  readonly #log: Logger;
  readonly #advancing = new Waiting();
  #offset = 0;
  #hasWarned = false;

  constructor(logs: Logs, log: Logger) {
    this.#logs = logs;
    this.#log = log;
  }

  /** Until the logs are closed. */
  follow(listeners: StateListeners): void {
    this.#logs.follow(PLACE, 0, {
      onRecords: (records) => {
        for (const record of records) this.#take(record, listeners);
        this.#advancing.notify();
        return Promise.resolve();
      },
      onOutOfRange: () => undefined,
    });
  }

  /** Resolves once the listeners have had it, and so all that came before it. */
  async publish(key: string, message: Heartbeat | Usage): Promise<void> {
    const value = Buffer.from(JSON.stringify(message));
    const { offset } = await this.#logs.append(PLACE, value, { key, timeoutMs: TIMEOUT_MS });
    if (await this.#advancing.until(() => this.#offset > offset, TIMEOUT_MS)) return;
    throw new Error('Kafka does not give back what it was sent');
  }

  #take({ key = '', value, offset, timeMs }: LogRecord, listeners: StateListeners): void {
    this.#offset = offset + 1;
    const read = <Schema extends z.ZodType>(schema: Schema) => parseMessage(schema, String(value));
    try {
      if (key === PLACEMENT_KEY) {
        listeners.onPlacement(value.length === 0 ? undefined : read(placementSchema));
      }
      if (value.length === 0) return;
      if (key.startsWith(NODE_KEY_PREFIX)) listeners.onHeartbeat(read(heartbeatSchema), timeMs);
      if (key.startsWith(USAGE_KEY_PREFIX)) listeners.onUsage(read(usageSchema));
    } catch (error) {
      if (!this.#hasWarned) {
        this.#log.warn({ key }, `ignoring a message, and any like it: ${messageOf(error)}`);
      }
      this.#hasWarned = true;
    }
  }
}

import type { Appended, Logs } from '../data-log/logs.js';
import { encode } from '../protocol/encoding.js';

const TICK = encode({ kind: 'tick' });
const TIMEOUT_MS = 2000;

/**
 * Finds where a partition's log ends by appending to it. A broker that has lost the lead without
 * knowing would answer a mere question with an old end. The tick also moves the log's clock.
 */
export class Barriers {
  readonly #logs: Logs;
  /** By partition: the tick on its way, and the one that those who came too late for it share. */
  readonly #sent = new Map<number, Promise<Appended>>();
  readonly #next = new Map<number, Promise<Appended>>();

  constructor(logs: Logs) {
    this.#logs = logs;
  }

  /** Every write that was acknowledged before this call lies before the offset. */
  pass(partition: number): Promise<Appended> {
    const waiting = this.#next.get(partition);
    if (waiting !== undefined) return waiting;
    const sent = this.#sent.get(partition);
    if (sent === undefined) return this.#send(partition);
    const sendNext = (): Promise<Appended> => {
      this.#next.delete(partition);
      return this.#send(partition);
    };
    const next = sent.then(sendNext, sendNext);
    this.#next.set(partition, next);
    return next;
  }

  #send(partition: number): Promise<Appended> {
    const sent = this.#logs
      .append({ log: 'changes', partition }, TICK, { timeoutMs: TIMEOUT_MS })
      .finally(() => this.#sent.delete(partition));
    this.#sent.set(partition, sent);
    return sent;
  }
}

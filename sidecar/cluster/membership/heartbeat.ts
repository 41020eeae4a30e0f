import {
  HEARTBEAT_INTERVAL_MS,
  NODE_KEY_PREFIX,
  type Heartbeat,
} from '../../bus/cluster-messages.js';
import { messageOf, tryAgain } from '../protocol/refusals.js';
import type { StateLog } from './state-log.js';
import { Waiting } from '../protocol/waiting.js';

/** News waits this long for more of the same. */
const GATHER_MS = 20;
/** A heartbeat that has been out for this long shows that Kafka hangs. */
const OVERDUE_MS = 1500;
const RETRY_MS = 200;

/** Sends this node's heartbeats, and tells from their return whether Kafka is in reach. */
export class HeartbeatSender {
  readonly #state: StateLog;
  readonly #describe: () => Heartbeat;
  readonly #urging = new Waiting();
  #isUrgent = false;
  #isStopped = false;
  #sentAtMs: number | undefined;
  #trouble: string | undefined;
  readonly #running: Promise<void>;

  constructor(state: StateLog, describe: () => Heartbeat) {
    this.#state = state;
    this.#describe = describe;
    this.#running = this.#run();
  }

  /** Why Kafka is out of reach, if it is. */
  get trouble(): string | undefined {
    const isOverdue = performance.now() - (this.#sentAtMs ?? Infinity) > OVERDUE_MS;
    return this.#trouble ?? (isOverdue ? 'it does not answer' : undefined);
  }

  check(): void {
    if (this.trouble !== undefined) throw tryAgain(`Kafka is out of reach: ${this.trouble}`);
  }

  /** Sends the next one early. */
  hurry(): void {
    this.#isUrgent = true;
    this.#urging.notify();
  }

  /** Sends one now, beside the regular ones. Resolves once all earlier ones have been read. */
  announce(): Promise<void> {
    return this.#publish(this.#describe());
  }

  /** Tells the others, if Kafka is in reach, so that they need not wait for its silence. */
  async leave(): Promise<void> {
    this.#isStopped = true;
    this.hurry();
    if (this.trouble !== undefined) return;
    await this.#running;
    await this.#send({ ...this.#describe(), serving: [], readsPerSecond: [], hasLeft: true });
  }

  async #run(): Promise<void> {
    while (!this.#isStopped) {
      this.#isUrgent = false;
      await this.#send(this.#describe());
      await this.#urging.until(() => this.#isStopped, GATHER_MS);
      const restMs = this.#trouble === undefined ? HEARTBEAT_INTERVAL_MS : RETRY_MS;
      await this.#urging.until(() => this.#isUrgent, restMs - GATHER_MS);
    }
  }

  async #send(heartbeat: Heartbeat): Promise<void> {
    this.#sentAtMs = performance.now();
    try {
      await this.#publish(heartbeat);
      this.#trouble = undefined;
    } catch (error) {
      this.#trouble = messageOf(error);
    }
    this.#sentAtMs = undefined;
  }

  #publish(heartbeat: Heartbeat): Promise<void> {
    return this.#state.publish(NODE_KEY_PREFIX + heartbeat.node, heartbeat);
  }
}

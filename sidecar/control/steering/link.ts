import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { BusStatus } from '../../bus/bus.js';
import type { KafkaSettings } from '../../config/kafka-connection.js';
import type { Decision, Telemetry } from '../../bus/messages.js';
import type { ControllerOptions } from '../controller/controller.js';

/** A worker that leaves this many messages unread has stalled, and is replaced. */
const MAX_UNREAD_MESSAGES = 30;
const RESTART_DELAY_MS = 10_000;
const STOP_TIMEOUT_MS = 3000;

export interface LinkSettings {
  nodeId: string;
  /** Without it, the worker runs a controller of its own, on a bus in its process. */
  kafka?: KafkaSettings;
  embedded: ControllerOptions & { directory: string };
}

export interface LinkStatus extends BusStatus {
  malformedMessages: number;
}

export type ToWorker = { telemetry: Telemetry } | { stop: true };
export type FromWorker = { decision: Decision } | { status: LinkStatus };

/** What steering needs of the way to its controller. */
export interface Link {
  status: LinkStatus;
  /** Never blocks or throws. */
  send(telemetry: Telemetry): void;
  close(): Promise<void>;
}

/** Runs the bus in a worker, so that neither Kafka nor training takes time from requests. */
export class WorkerLink implements Link {
  status: LinkStatus = { isConnected: false, droppedMessages: 0, malformedMessages: 0 };
  readonly #settings: LinkSettings;
  readonly #log: Logger;
  readonly #onDecision: (decision: Decision) => void;
  #worker: Worker | undefined;
  #unreadMessages = 0;
  #mayStartAtMs = 0;

  constructor(settings: LinkSettings, log: Logger, onDecision: (decision: Decision) => void) {
    this.#settings = settings;
    this.#log = log;
    this.#onDecision = onDecision;
  }

  send(telemetry: Telemetry): void {
    if (this.#unreadMessages >= MAX_UNREAD_MESSAGES) this.#giveUp('it has stalled');
    if (performance.now() < this.#mayStartAtMs) return;
    this.#worker ??= this.#start();
    this.#unreadMessages += 1;
    this.#worker.postMessage({ telemetry } satisfies ToWorker);
  }

  async close(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    if (worker === undefined) return;
    worker.postMessage({ stop: true } satisfies ToWorker);
    const exited = once(worker, 'exit').catch(() => undefined);
    await Promise.race([exited, sleep(STOP_TIMEOUT_MS, undefined, { ref: false })]);
    await worker.terminate();
  }

  #start(): Worker {
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: this.#settings,
      // A leak then ends the worker, and not the sidecar.
      resourceLimits: { maxOldGenerationSizeMb: 256, maxYoungGenerationSizeMb: 4 },
    });
    const fail = (reason: string) => {
      if (worker === this.#worker) this.#giveUp(reason);
    };
    worker.on('error', (error: Error) => {
      fail(error.message);
    });
    worker.on('exit', () => {
      fail('it has ended');
    });
    worker.on('message', (message: FromWorker) => {
      if (worker !== this.#worker) return;
      if ('decision' in message) {
        this.#onDecision(message.decision);
      } else {
        this.#unreadMessages -= 1;
        this.status = message.status;
      }
    });
    return worker;
  }

  #giveUp(reason: string): void {
    this.#log.error({ reason }, "the controller's thread failed, and will be started again");
    void this.#worker?.terminate();
    this.#worker = undefined;
    this.#unreadMessages = 0;
    this.#mayStartAtMs = performance.now() + RESTART_DELAY_MS;
    this.status = { ...this.status, isConnected: false };
  }
}

import { randomInt } from 'node:crypto';
import { Worker } from 'node:worker_threads';
import type { Logger } from 'pino';
import type { Backend } from '../../learning/backend.js';
import type { Learner } from '../../../engine/tiering/learner.js';

export interface TrainerTiming {
  /** How often the experience is collected. */
  collectIntervalMs: number;
  /** A worker that takes longer to answer is replaced. */
  stallMs: number;
  restartDelayMs: number;
  /** A worker with nothing to do for this long is ended, which frees its memory. */
  idleMs: number;
}

export const TRAINER_TIMING: TrainerTiming = {
  collectIntervalMs: 1000,
  stallMs: 60_000,
  restartDelayMs: 10_000,
  idleMs: 600_000,
};

export interface TrainerStart {
  name: string;
  parameters: Float32Array;
  seed: number;
}

export type FromTrainer = { backend: Backend } | { parameters: Float32Array };

/**
 * Carries experience to a trainer in a worker, and its weights back. One batch is under way at a
 * time, and meanwhile the policy keeps only its latest experience.
 */
export class TrainerLink {
  readonly #name: string;
  readonly #learner: Learner;
  readonly #log: Logger;
  readonly #timing: TrainerTiming;
  readonly #timer: NodeJS.Timeout;
  #worker: Worker | undefined;
  #isAwaited = false;
  #sentAtMs = 0;
  #mayStartAtMs = 0;

  constructor(name: string, learner: Learner, log: Logger, timing: TrainerTiming) {
    this.#name = name;
    this.#learner = learner;
    this.#log = log;
    this.#timing = timing;
    this.#timer = setInterval(() => {
      this.#guarded(this.#collect.bind(this));
    }, timing.collectIntervalMs).unref();
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#dismiss();
  }

  #collect(): void {
    const nowMs = performance.now();
    const quietMs = nowMs - this.#sentAtMs;
    if (this.#isAwaited && quietMs > this.#timing.stallMs) throw new Error('it has stalled');
    if (this.#isAwaited || nowMs < this.#mayStartAtMs) return;
    const experience = this.#learner.takeExperience();
    if (experience.length === 0) {
      if (quietMs > this.#timing.idleMs) void this.#dismiss();
      return;
    }
    this.#worker ??= this.#start();
    this.#worker.postMessage(experience);
    this.#isAwaited = true;
    this.#sentAtMs = nowMs;
  }

  #start(): Worker {
    const parameters = this.#learner.parameters();
    const worker = new Worker(new URL('./worker.js', import.meta.url), {
      workerData: { name: this.#name, parameters, seed: randomInt(2 ** 31) } satisfies TrainerStart,
      // A leak then ends the worker, and not the sidecar.
      resourceLimits: { maxOldGenerationSizeMb: 128, maxYoungGenerationSizeMb: 4 },
    });
    worker.on('error', (error: Error) => {
      if (worker === this.#worker) this.#giveUp(error.message);
    });
    worker.on('exit', () => {
      if (worker === this.#worker) this.#giveUp('it has ended');
    });
    worker.on('message', (message: FromTrainer) => {
      if (worker === this.#worker) this.#guarded(this.#receive.bind(this, message));
    });
    worker.unref();
    return worker;
  }

  #receive(message: FromTrainer): void {
    if ('backend' in message) {
      const { name: backend, reason } = message.backend;
      this.#log.info({ backend, reason }, 'training with TensorFlow.js');
      return;
    }
    this.#isAwaited = false;
    // The next worker starts from the last weights that were sound.
    if (!this.#learner.load(message.parameters)) throw new Error('its weights were refused');
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#giveUp((error as Error).message);
    }
  }

  #giveUp(reason: string): void {
    this.#log.error({ reason }, "the trainer's thread failed, and will be started again");
    this.#mayStartAtMs = performance.now() + this.#timing.restartDelayMs;
    void this.#dismiss();
  }

  async #dismiss(): Promise<void> {
    const worker = this.#worker;
    this.#worker = undefined;
    this.#isAwaited = false;
    await worker?.terminate();
  }
}

import { setTimeout as sleep } from 'node:timers/promises';
import type { Supervision } from '../../../system/terminal/supervision.js';
import { withScratchKeys, type Target } from '../target.js';
import { MAX_TTL_SECONDS, MAX_VALUE_BYTES } from '../trace/fields.js';
import type { Trace, TraceRequest } from '../trace/trace.js';
import { MAX_BUFFERED_BYTES, Player } from './player.js';
import { Tally, type ReplayReport } from './tally.js';
import { Window } from './window.js';

const MAX_REQUESTS_IN_FLIGHT = 256;
const MAX_BYTES_IN_FLIGHT = 2 * MAX_BUFFERED_BYTES;
/** Node's timers overflow at 25 days. */
const MAX_SLEEP_MS = 60_000;

export interface ReplayOptions extends Supervision {
  /** How many times faster than recorded. By default there are no pauses at all. */
  speed?: number | 'max';
  /** Multiplies every size. */
  scale?: number;
}

/** Decides when each request of a trace starts. */
class Replay {
  readonly #window = new Window(MAX_REQUESTS_IN_FLIGHT, MAX_BYTES_IN_FLIGHT);
  readonly #tally = new Tally();
  /** A read moves the bytes last written, whatever size the trace gives it. */
  readonly #valueBytes: Uint32Array;

  constructor(
    readonly trace: Trace,
    readonly player: Player,
    readonly options: ReplayOptions,
  ) {
    this.#valueBytes = new Uint32Array(trace.keyCount);
  }

  async run(): Promise<ReplayReport> {
    try {
      await this.#preload();
      await this.#window.drain();
      const startMs = performance.now();
      await this.#playAll(startMs);
      await this.#window.drain();
      return this.#tally.report((performance.now() - startMs) / 1000);
    } finally {
      // A write that is still on its way would outlive the clean-up.
      await this.#window.drain();
    }
  }

  async #preload(): Promise<void> {
    const seen = new Uint8Array(this.trace.keyCount);
    for (const request of this.#requests('Loading keys that are read first')) {
      if (seen[request.keyId] === 1) continue;
      seen[request.keyId] = 1;
      if (request.op !== 'get') continue;
      const write: TraceRequest = { ...request, op: 'put', ttlSeconds: 0 };
      await this.#submit(write, async () => {
        this.#tally.addPreload(await this.player.play(write));
      });
    }
  }

  async #playAll(startMs: number): Promise<void> {
    const { speed = 'max', signal } = this.options;
    for (const request of this.#requests('Replaying')) {
      const dueMs = speed === 'max' ? undefined : startMs + (request.timeSeconds * 1000) / speed;
      while (dueMs !== undefined && performance.now() < dueMs) {
        await sleep(Math.min(dueMs - performance.now(), MAX_SLEEP_MS), undefined, { signal });
      }
      await this.#submit(request, async () => {
        const fromMs = dueMs ?? performance.now();
        const outcome = await this.player.play(request);
        this.#tally.addRequest(request.op, outcome, performance.now() - fromMs);
      });
    }
  }

  /** The trace, with sizes scaled, and lifetimes shortened as much as the pauses are. */
  *#requests(stage: string): Generator<TraceRequest> {
    const { speed = 'max', scale = 1, signal, onProgress } = this.options;
    let position = 0;
    for (const request of this.trace) {
      signal?.throwIfAborted();
      onProgress?.(stage, position++ / this.trace.length);
      if (request.sizeBytes > 0) {
        const scaledBytes = Math.round(request.sizeBytes * scale);
        request.sizeBytes = Math.min(Math.max(scaledBytes, 1), MAX_VALUE_BYTES);
      }
      if (speed !== 'max') {
        request.ttlSeconds = Math.min(request.ttlSeconds / speed, MAX_TTL_SECONDS);
      }
      yield request;
    }
  }

  #submit({ op, keyId, sizeBytes }: TraceRequest, task: () => Promise<void>): Promise<void> {
    if (op !== 'get') {
      const storedBytes = op === 'put' ? sizeBytes : 0;
      this.#tally.addStoredBytes(storedBytes - (this.#valueBytes[keyId] ?? 0));
      this.#valueBytes[keyId] = storedBytes;
    }
    return this.#window.submit(keyId, this.#valueBytes[keyId] ?? 0, task);
  }
}

/** Plays a trace under a key prefix of its own, checks every read, and deletes what it wrote. */
export function replay(
  trace: Trace,
  target: Target,
  options: ReplayOptions = {},
): Promise<ReplayReport> {
  return withScratchKeys(target, 'replay', async (keyPrefix) => {
    const player = new Player(target, trace, keyPrefix);
    try {
      return await new Replay(trace, player, options).run();
    } finally {
      await player.close();
    }
  });
}

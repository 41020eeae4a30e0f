import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { Random } from '../../sidecar/control/learning/random.js';
import { mean } from '../../sidecar/control/learning/statistics.js';
import { connect, disconnect } from '../../sidecar/lab/workload/target.js';
import type { Server } from '../server.js';

const KEYS = 256;
const VALUE = 'v'.repeat(1024);
const SHARED_DATABASE = 1;
/** Keeps the machine's cores from being what is measured. */
const PAUSE_MS = 10;

/** One client on each sidecar. Each makes strong reads one at a time, of keys skewed as by Zipf 1. */
export class Readers {
  readonly #clients: Redis[] = [];
  readonly #random = new Random(1);

  async open(sidecars: readonly Server[]): Promise<void> {
    for (const { respSocket } of sidecars) {
      const client = await connect({ respSocket });
      this.#clients.push(client);
      await client.select(SHARED_DATABASE);
    }
    for (let key = 1; key <= KEYS; key += 1) await this.#clients.at(-1)?.set(`key-${key}`, VALUE);
  }

  /** Gives the mean latency, as the clients saw it. */
  async readFor(seconds: number, signal?: AbortSignal): Promise<number> {
    const endMs = performance.now() + 1000 * seconds;
    const latenciesUs: number[] = [];
    const read = async (client: Redis): Promise<void> => {
      while (performance.now() < endMs) {
        const key = `key-${Math.floor(this.#random.logBetween(1, KEYS + 1))}`;
        const startMs = performance.now();
        const value = await client.get(key);
        latenciesUs.push(1000 * (performance.now() - startMs));
        if (value !== VALUE) throw new Error(`${key} was read wrongly`);
        await sleep(PAUSE_MS, undefined, { signal });
      }
    };
    await Promise.all(this.#clients.map(read));
    return mean(latenciesUs);
  }

  close(): void {
    for (const client of this.#clients) disconnect(client);
  }
}

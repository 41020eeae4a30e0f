// Real sidecars and a controller, on a broker that is already running.
import { randomBytes, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI, nearstore, type Contender } from '../contenders.js';
import { freeAddress } from '../free-address.js';
import { Server } from '../server.js';

const SETTLE_LIMIT_MS = 120_000;
const POLL_MS = 250;

interface SharedStats {
  shared: { isSettled: boolean; nodes: string[]; serving: number[] };
}

/** `stop` must be called. */
export class BenchCluster {
  readonly sidecars: Server[] = [];
  readonly #secret = randomBytes(32).toString('hex');
  readonly #kafkaFlags: string[];
  readonly #dataRoot: string;
  #controller: Server | undefined;

  constructor(brokers: string, dataRoot: string) {
    const topicPrefix = `bench-${randomUUID().slice(0, 8)}.`;
    this.#kafkaFlags = ['--kafka', brokers, '--kafka-topic-prefix', topicPrefix];
    this.#dataRoot = dataRoot;
  }

  async addSidecar(id: string, flags: string[], signal?: AbortSignal): Promise<void> {
    const peer = await freeAddress();
    const sidecar = this.#start((place) => {
      const secretFile = path.join(place.dataDir, 'secret');
      fs.writeFileSync(secretFile, this.#secret, { mode: 0o600 });
      return [
        ...nearstore.command(place),
        ...['--pool-size', '256MiB', '--control', 'off', '--secret-file', secretFile],
        ...['--node-id', id, '--peer', peer, ...this.#kafkaFlags, ...flags],
      ];
    });
    this.sidecars.push(sidecar);
    await sidecar.waitUntilAdminIsReady(signal);
  }

  async startController(flags: string[], signal?: AbortSignal): Promise<Server> {
    const args = ['controller', '--admin', '127.0.0.1:0', ...this.#kafkaFlags, ...flags];
    this.#controller = this.#start(() => [process.execPath, CLI, ...args]);
    await this.#controller.waitUntilAdminIsReady(signal);
    return this.#controller;
  }

  /** Once every replica is in place, how many each sidecar serves. */
  async settled(signal?: AbortSignal): Promise<number[]> {
    const deadlineMs = performance.now() + SETTLE_LIMIT_MS;
    while (performance.now() < deadlineMs) {
      const stats = await Promise.all(this.sidecars.map((each) => each.stats<SharedStats>()));
      if (stats.every(({ shared }) => shared.isSettled && shared.nodes.length === stats.length)) {
        return stats.map(({ shared }) => shared.serving.length);
      }
      await sleep(POLL_MS, undefined, { signal });
    }
    throw new Error('the sidecars did not settle; is the broker running?');
  }

  async stop(): Promise<void> {
    await Promise.all([this.#controller?.stop(), ...this.sidecars.map((each) => each.stop())]);
  }

  #start(command: Contender['command']): Server {
    return new Server({ ...nearstore, command }, 'tmpfs', this.#dataRoot);
  }
}

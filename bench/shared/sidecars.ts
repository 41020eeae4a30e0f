// Real sidecars and a controller, with topics of their own on a broker that is already running.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, LOOPBACK } from '../../scripts/kafka/ports.js';
import { CLI, nearstore, type Contender } from '../contenders.js';
import { Server } from '../server.js';

const SETTLE_LIMIT_MS = 120_000;
const POLL_MS = 100;

/** What one sidecar knows of the shared scope. */
export interface View {
  id: string;
  isSettled: boolean;
  partitions: number;
  nodes: string[];
  serving: number[];
}

/** `stop` must be called. */
export class Sidecars {
  readonly topicPrefix = `bench-${randomBytes(4).toString('hex')}.`;
  readonly #secret = randomBytes(32).toString('hex');
  readonly #servers = new Map<string, Server>();
  readonly #kafkaFlags: string[];
  readonly #dataRoot: string;
  readonly #signal: AbortSignal | undefined;
  #controller: Server | undefined;

  constructor(brokers: string, dataRoot: string, signal?: AbortSignal) {
    this.#kafkaFlags = ['--kafka', brokers, '--kafka-topic-prefix', this.topicPrefix];
    this.#dataRoot = dataRoot;
    this.#signal = signal;
  }

  get servers(): Server[] {
    return [...this.#servers.values()];
  }

  async add(id: string, flags: string[]): Promise<Server> {
    const peer = `${LOOPBACK}:${await freePort()}`;
    const sidecar = this.#start((place) => {
      const secretFile = path.join(place.dataDir, 'secret');
      fs.writeFileSync(secretFile, this.#secret, { mode: 0o600 });
      return [
        ...nearstore.command(place),
        ...['--control', 'off', '--secret-file', secretFile],
        ...['--node-id', id, '--peer', peer, ...this.#kafkaFlags, ...flags],
      ];
    });
    this.#servers.set(id, sidecar);
    await sidecar.waitUntilAdminIsReady(this.#signal);
    return sidecar;
  }

  async startController(flags: string[]): Promise<Server> {
    const args = ['controller', '--admin', '127.0.0.1:0', ...this.#kafkaFlags, ...flags];
    this.#controller = this.#start(() => [process.execPath, CLI, ...args]);
    await this.#controller.waitUntilAdminIsReady(this.#signal);
    return this.#controller;
  }

  /** Once every replica is in place, each sidecar's view, in the order that they were added. */
  async settle(isWanted: (view: View) => boolean = () => true): Promise<View[]> {
    const deadlineMs = performance.now() + SETTLE_LIMIT_MS;
    for (;;) {
      const views = await this.#views();
      const behind = views.find(
        (view) => !view.isSettled || view.nodes.length !== views.length || !isWanted(view),
      );
      if (behind === undefined) return views;
      if (performance.now() > deadlineMs) {
        throw new Error(`node ${behind.id} did not settle; is the broker running?`);
      }
      await sleep(POLL_MS, undefined, { signal: this.#signal });
    }
  }

  async stop(): Promise<void> {
    await Promise.all([this.#controller?.stop(), ...this.servers.map((each) => each.stop())]);
  }

  #views(): Promise<View[]> {
    return Promise.all(
      [...this.#servers].map(async ([id, server]) => {
        const { shared } = await server.stats<{ shared: Omit<View, 'id'> }>();
        return { ...shared, id };
      }),
    );
  }

  #start(command: Contender['command']): Server {
    return new Server({ ...nearstore, command }, 'tmpfs', this.#dataRoot);
  }
}

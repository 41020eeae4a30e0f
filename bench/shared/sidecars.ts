// Real sidecars and a controller, with topics of their own on a broker that is already running.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, LOOPBACK } from '../../scripts/kafka/ports.js';
import { homePartition } from '../../sidecar/cluster/tenants/shared-tenant.js';
import { CLI, nearstore, type Contender } from '../contenders.js';
import { Server } from '../server.js';
import type { Setting } from './setting.js';

const SETTLE_LIMIT_MS = 120_000;
const POLL_MS = 100;

/** What one sidecar knows of the shared scope. */
export interface View {
  id: string;
  isSettled: boolean;
  partitions: number;
  nodes: string[];
  serving: number[];
  owned: number[];
}

/** What a node is to one tenant's partition. */
export type Role = 'owner' | 'follower' | 'outsider';

type Surroundings = Pick<Setting, 'brokers' | 'medium' | 'dataRoot' | 'signal'>;

/** `stop` must be called. */
export class Sidecars {
  readonly topicPrefix = `bench-${randomBytes(4).toString('hex')}.`;
  readonly #secret = randomBytes(32).toString('hex');
  readonly #servers = new Map<string, Server>();
  readonly #kafkaFlags: string[];
  readonly #around: Surroundings;
  #controller: Server | undefined;

  constructor(around: Surroundings) {
    this.#kafkaFlags = ['--kafka', around.brokers, '--kafka-topic-prefix', this.topicPrefix];
    this.#around = around;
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
        ...['--secret-file', secretFile],
        ...['--node-id', id, '--peer', peer, ...this.#kafkaFlags, ...flags],
      ];
    });
    this.#servers.set(id, sidecar);
    await sidecar.waitUntilAdminIsReady(this.#around.signal);
    return sidecar;
  }

  async startController(flags: string[]): Promise<Server> {
    const args = ['controller', '--admin', '127.0.0.1:0', ...this.#kafkaFlags, ...flags];
    this.#controller = this.#start(() => [process.execPath, CLI, ...args]);
    await this.#controller.waitUntilAdminIsReady(this.#around.signal);
    return this.#controller;
  }

  /** Once every replica is in place, each sidecar's view, in the order that they were added. */
  async settle(): Promise<View[]> {
    const deadlineMs = performance.now() + SETTLE_LIMIT_MS;
    for (;;) {
      const views = await this.#views();
      const behind = views.find((view) => !view.isSettled || view.nodes.length !== views.length);
      if (behind === undefined) return views;
      if (performance.now() > deadlineMs) {
        throw new Error(`node ${behind.id} did not settle; is the broker running?`);
      }
      await sleep(POLL_MS, undefined, { signal: this.#around.signal });
    }
  }

  /** Of three sidecars, of which two hold each partition. */
  async rolesFor(tenant: string): Promise<Record<Role, Server>> {
    const views = await this.settle();
    const home = homePartition(tenant, views[0]?.partitions ?? 1);
    const roleOf = ({ owned, serving }: View): Role => {
      if (owned.includes(home)) return 'owner';
      return serving.includes(home) ? 'follower' : 'outsider';
    };
    const withRole = (role: Role): Server => {
      const server = this.#servers.get(views.find((view) => roleOf(view) === role)?.id ?? '');
      if (server === undefined) throw new Error(`no node is the ${role}`);
      return server;
    };
    return {
      owner: withRole('owner'),
      follower: withRole('follower'),
      outsider: withRole('outsider'),
    };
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
    return new Server({ ...nearstore, command }, this.#around.medium, this.#around.dataRoot);
  }
}

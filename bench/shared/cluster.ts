// Three sidecars on one broker, with topics of their own.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Partitioners } from 'kafkajs';
import { PLACEMENT_KEY, type Placement } from '../../sidecar/bus/cluster-messages.js';
import { MESSAGE_VERSION } from '../../sidecar/bus/messages.js';
import { SHARED_STATE } from '../../sidecar/bus/topics.js';
import { nearstore, type Contender } from '../contenders.js';
import { freeAddress } from '../free-address.js';
import { Server } from '../server.js';
import { kafkaClient } from './broker.js';

const NODE_IDS = ['a', 'b', 'c'] as const;
const SETTLE_LIMIT_MS = 120_000;
const POLL_MS = 100;

export interface Setting {
  brokers: string;
  dataRoot: string;
  turns: number;
  seconds: number;
  valueBytes: number;
  signal?: AbortSignal;
}

interface View {
  isSettled: boolean;
  partitions: number;
  nodes: string[];
  serving: number[];
}

export class Cluster {
  constructor(
    readonly nodes: Record<(typeof NODE_IDS)[number], Server>,
    readonly topicPrefix: string,
    readonly setting: Setting,
  ) {}

  async settle(isWanted: (view: View, id: string) => boolean = () => true): Promise<void> {
    const deadlineMs = performance.now() + SETTLE_LIMIT_MS;
    for (const id of NODE_IDS) {
      for (;;) {
        const view = await this.#viewOf(this.nodes[id]);
        if (view.isSettled && view.nodes.length === NODE_IDS.length && isWanted(view, id)) break;
        if (performance.now() > deadlineMs) throw new Error(`node ${id} did not settle`);
        await sleep(POLL_MS, undefined, { signal: this.setting.signal });
      }
    }
  }

  /** Gives every partition to these nodes, so that it is known who holds any key. */
  async placeAllOn(ids: string[]): Promise<void> {
    const { partitions } = await this.#viewOf(this.nodes.a);
    const holders = Array.from({ length: partitions }, () => ids);
    const placement: Placement = { version: MESSAGE_VERSION, holders, reason: 'a benchmark' };
    const producer = kafkaClient(this.setting.brokers).producer({
      createPartitioner: Partitioners.DefaultPartitioner,
    });
    await producer.connect();
    try {
      const messages = [{ key: PLACEMENT_KEY, value: JSON.stringify(placement) }];
      await producer.send({ topic: this.topicPrefix + SHARED_STATE.name, messages });
    } finally {
      await producer.disconnect();
    }
    await this.settle(({ serving }, id) => serving.length === (ids.includes(id) ? partitions : 0));
  }

  async #viewOf(node: Server): Promise<View> {
    return (await node.stats<{ shared: View }>()).shared;
  }
}

function nearstoreWith(flags: string[]): Contender {
  return { ...nearstore, command: (place) => [...nearstore.command(place), ...flags] };
}

/** Lends `work` a settled cluster whose replicas lie on the ring. */
export async function withCluster<Result>(
  setting: Setting,
  replicas: number,
  work: (cluster: Cluster) => Promise<Result>,
): Promise<Result> {
  const topicPrefix = `bench-${randomBytes(4).toString('hex')}.`;
  const directory = fs.mkdtempSync(path.join(os.tmpdir(), 'nearstore-bench-'));
  const secretFile = path.join(directory, 'secret');
  const flags = [
    ...['--kafka', setting.brokers, '--kafka-topic-prefix', topicPrefix],
    ...['--secret-file', secretFile, '--shared-replicas', String(replicas)],
    ...['--pool-size', '1GiB', '--control', 'off'],
  ];
  const servers: Server[] = [];
  const start = async (id: string): Promise<Server> => {
    const contender = nearstoreWith([...flags, '--node-id', id, '--peer', await freeAddress()]);
    const server = new Server(contender, 'tmpfs', setting.dataRoot);
    servers.push(server);
    await server.waitUntilAdminIsReady(setting.signal);
    return server;
  };
  try {
    fs.writeFileSync(secretFile, randomBytes(32).toString('hex'));
    const nodes = { a: await start('a'), b: await start('b'), c: await start('c') };
    const cluster = new Cluster(nodes, topicPrefix, setting);
    await cluster.settle();
    return await work(cluster);
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
    fs.rmSync(directory, { recursive: true, force: true });
  }
}

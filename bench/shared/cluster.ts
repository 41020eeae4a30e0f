// The three sidecars that the shared scope is measured on.
import { Partitioners } from 'kafkajs';
import {
  PLACEMENT_KEY,
  STATE_VERSION,
  type Placement,
} from '../../sidecar/bus/cluster-messages.js';
import { SHARED_STATE } from '../../sidecar/bus/topics.js';
import type { Server } from '../server.js';
import { kafkaClient } from './broker.js';
import { Sidecars } from './sidecars.js';

export interface Setting {
  brokers: string;
  dataRoot: string;
  turns: number;
  seconds: number;
  valueBytes: number;
  signal?: AbortSignal;
}

export class Cluster {
  readonly #sidecars: Sidecars;

  constructor(
    sidecars: Sidecars,
    readonly nodes: Record<'a' | 'b' | 'c', Server>,
    readonly setting: Setting,
  ) {
    this.#sidecars = sidecars;
  }

  /** Gives every partition to these nodes, so that it is known who holds any key. */
  async placeAllOn(ids: string[]): Promise<void> {
    const [view] = await this.#sidecars.settle();
    const holders = Array.from({ length: view?.partitions ?? 0 }, () => ids);
    const placement: Placement = { version: STATE_VERSION, holders, reason: 'a benchmark' };
    const producer = kafkaClient(this.setting.brokers).producer({
      createPartitioner: Partitioners.DefaultPartitioner,
    });
    await producer.connect();
    try {
      const messages = [{ key: PLACEMENT_KEY, value: JSON.stringify(placement) }];
      await producer.send({ topic: this.#sidecars.topicPrefix + SHARED_STATE.name, messages });
    } finally {
      await producer.disconnect();
    }
    await this.#sidecars.settle(
      ({ id, serving, partitions }) => serving.length === (ids.includes(id) ? partitions : 0),
    );
  }
}

/** Lends `work` a settled cluster whose replicas lie on the ring. */
export async function withCluster<Result>(
  setting: Setting,
  replicas: number,
  work: (cluster: Cluster) => Promise<Result>,
): Promise<Result> {
  const sidecars = new Sidecars(setting.brokers, setting.dataRoot, setting.signal);
  const start = (id: string): Promise<Server> =>
    sidecars.add(id, ['--pool-size', '1GiB', '--shared-replicas', String(replicas)]);
  try {
    const nodes = { a: await start('a'), b: await start('b'), c: await start('c') };
    await sidecars.settle();
    return await work(new Cluster(sidecars, nodes, setting));
  } finally {
    await sidecars.stop();
  }
}

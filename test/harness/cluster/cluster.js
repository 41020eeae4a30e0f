// Real sidecar processes that share keys through one real broker.
//
//   const cluster = await startCluster(t, { nodes: 3, sharedPartitions: 8 });
//   const [a, b] = cluster.nodes;
//   await (await connectShared(t, a)).call('SET', 'key', 'value');
//   await a.kill();
//   await cluster.settled();
//
// Options of `startCluster` and `shareCluster`:
//   nodes     How many, 3 by default. They are named a, b, c and so on.
//   kafka     A broker from `startKafka`, in place of a new one. Each cluster has its own topics.
//   canCut    Puts proxies on every path, for `cutOff`. A broker that is passed needs
//             `{ proxies: N }`, with one for each node that runs at a time.
//   The rest  For every sidecar, as in sidecar.js: flags in camelCase, `args` and `env`.
//
// A cluster has `nodes`, `kafka`, `topicPrefix`, `secret`, `secretFile` and the methods below.
//
// A node is a sidecar of sidecar.js, so `connectResp`, `connectHttp` and `asTenant` take it. It has
// `id`, `peerAddress`, `stats()`, `output`, and:
//   kill(), stop(), start(changes), restart(changes)   The disk is kept.
//   wipe()                                             Kills it, and empties its disk.
//   pause(), resume()                                  SIGSTOP and SIGCONT.
//   cutOff(), cutOff('kafka'), cutOff('peers'), heal() Silence in both directions.
// A node that ends by itself fails the test.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Kafka, logLevel, Partitioners } from 'kafkajs';
import { PLACEMENT_KEY, STATE_VERSION } from '../../../dist/sidecar/bus/cluster-messages.js';
import { SHARED_STATE } from '../../../dist/sidecar/bus/topics.js';
import { homePartition } from '../../../dist/sidecar/cluster/tenants/shared-tenant.js';
import { ClusterNetwork } from './cluster-network.js';
import { ClusterNode } from './cluster-node.js';
import { fileOwner } from '../file-owner.js';
import { startKafka } from './kafka.js';
import { eventually } from '../poll.js';
import { connectResp } from '../clients/resp-client.js';
import { scratchDir } from '../scratch.js';
import { randomSecret, tokenOf } from '../tokens.js';

/** For the nodes that a test adds later. */
const SPARE_PROXIES = 2;

class Cluster {
  nodes = [];
  topicPrefix = `t${randomBytes(4).toString('hex')}.`;
  secret = randomSecret();
  #owner;
  #flags;
  #network;
  #namesGiven = 0;

  constructor(t, kafka, canCut, flags) {
    this.kafka = kafka;
    this.secretFile = path.join(scratchDir(t), 'secret');
    fs.writeFileSync(this.secretFile, `${this.secret}\n`);
    this.#owner = t;
    this.#flags = { secretFile: this.secretFile, kafkaTopicPrefix: this.topicPrefix, ...flags };
    this.#network = new ClusterNetwork(t, kafka, canCut);
  }

  /** A node that has not been started. A flag that is `undefined` is left out, as `peer` may be. */
  async prepareNode(changes) {
    const nodeId = String.fromCharCode('a'.charCodeAt(0) + this.#namesGiven++);
    const route = await this.#network.newRoute();
    const flags = { nodeId, ...route.flags, ...this.#flags, ...changes };
    const node = new ClusterNode(this.#owner, flags, () => this.#network.applyCuts());
    route.node = node;
    node.peerAddress = flags.peer;
    node.token = (tenant, claims) => tokenOf(this.secret, tenant, claims);
    this.nodes.push(node);
    return node;
  }

  /** Resolves when its sockets answer, which may be before the cluster has settled. */
  async addNode(changes) {
    const node = await this.prepareNode(changes);
    await node.start();
    return node;
  }

  async #views() {
    const present = this.nodes.filter((node) => node.isPresent);
    return Promise.all(
      present.map(async (node) => ({ id: node.id, ...(await node.stats()).shared })),
    );
  }

  /**
   * Waits until the nodes that run and reach Kafka see just each other, and every owner and
   * replica is where it is wanted. After a kill, a pause or a cut, that includes the 5 s of silence.
   */
  async settled() {
    let views;
    await eventually('the cluster has settled', async () => {
      views = await this.#views();
      const ids = views.map(({ id }) => id).sort();
      return views.every(
        (view) =>
          view.isConnected && view.isSettled && isDeepStrictEqual(view.nodes.toSorted(), ids),
      );
    }).catch((cause) => {
      throw new Error(`${cause.message}\n${JSON.stringify(views)}`, { cause });
    });
  }

  /** For each partition, the sorted ids of the nodes that serve it now. */
  async holders() {
    const views = await this.#views();
    return Array.from({ length: views[0].partitions }, (_, partition) =>
      views
        .filter(({ serving }) => serving.includes(partition))
        .map(({ id }) => id)
        .sort(),
    );
  }

  /** For each partition, the id of the node that owns it now, or undefined. */
  async owners() {
    const views = await this.#views();
    return Array.from(
      { length: views[0].partitions },
      (_, partition) => views.find(({ owned }) => owned.includes(partition))?.id,
    );
  }

  /** The partition that has all the keys of a tenant that is not sharded. */
  async partitionOf(tenant = 'default') {
    const [{ partitions }] = await this.#views();
    return homePartition(tenant, partitions);
  }

  /** The node that owns that partition. It waits until there is one. */
  async ownerOf(tenant) {
    const partition = await this.partitionOf(tenant);
    const id = await eventually('it has an owner', async () => (await this.owners())[partition]);
    return this.nodes.find((node) => node.id === id && node.isPresent);
  }

  /**
   * Publishes a placement as a controller would, and waits until it is in force.
   * `holdersOf(partition)` gives the ids of as many live nodes as there are replicas, owner first.
   */
  async place(holdersOf) {
    const holders = (await this.holders()).map((_, partition) => holdersOf(partition));
    const client = new Kafka({
      brokers: this.kafka.brokers.split(','),
      logLevel: logLevel.NOTHING,
    });
    const producer = client.producer({ createPartitioner: Partitioners.DefaultPartitioner });
    const value = JSON.stringify({ version: STATE_VERSION, holders, reason: 'a test' });
    await producer.connect();
    try {
      const topic = this.topicPrefix + SHARED_STATE.name;
      await producer.send({ topic, messages: [{ key: PLACEMENT_KEY, value }] });
    } finally {
      await producer.disconnect();
    }
    const wanted = [holders.map(([owner]) => owner), holders.map((ids) => ids.toSorted())];
    await eventually('the owners and replicas have moved', async () =>
      isDeepStrictEqual([await this.owners(), await this.holders()], wanted),
    );
    await this.settled();
  }
}

/** A settled cluster that ends with the test. */
export async function startCluster(t, { nodes = 3, kafka, canCut = false, ...flags } = {}) {
  kafka ??= await startKafka(t, { proxies: canCut ? nodes + SPARE_PROXIES : 0 });
  const cluster = new Cluster(t, kafka, canCut, flags);
  for (let count = 0; count < nodes; count++) await cluster.prepareNode();
  await Promise.all(cluster.nodes.map((node) => node.start()));
  await cluster.settled();
  return cluster;
}

/** Starts one cluster for a whole file, as `t.context.cluster`. Its broker can carry others. */
export function shareCluster(test, options) {
  const owner = fileOwner(test, 'the cluster');
  test.before('start the cluster', async (t) => {
    t.context.cluster = await startCluster(owner, options);
  });
}

/** A RESP connection in the shared scope. */
export async function connectShared(t, node, consistency = 'strong') {
  const client = await connectResp(t, node);
  const replies = await client.pipeline([
    ['SELECT', 1],
    ['NEARSTORE', 'CONSISTENCY', consistency],
  ]);
  const refusal = replies.find((reply) => reply !== 'OK');
  if (refusal !== undefined) throw new Error(refusal.error);
  return client;
}

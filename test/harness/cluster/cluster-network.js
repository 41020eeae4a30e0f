import { freePort, LOOPBACK } from '../../../scripts/kafka/ports.js';
import { startProxy } from '../proxy.js';
import { ownsPort } from '../socket-owner.js';

/** The paths from a cluster's nodes to Kafka and to each other. */
export class ClusterNetwork {
  #owner;
  #kafka;
  #canCut;
  #routes = [];

  constructor(t, kafka, canCut) {
    this.#owner = t;
    this.#kafka = kafka;
    this.#canCut = canCut;
  }

  /** Gives the `flags` for one more node. The caller sets `node`. */
  async newRoute() {
    if (!this.#canCut) {
      return { flags: { kafka: this.#kafka.brokers, peer: `${LOOPBACK}:${await freePort()}` } };
    }
    const toKafka = this.#kafka.proxies.shift();
    if (toKafka === undefined) throw new Error('the broker needs more `proxies`');
    this.#owner.teardown(() => {
      toKafka.block(() => false);
      this.#kafka.proxies.push(toKafka);
    });
    const fromPeers = await startProxy(this.#owner);
    const peerListen = `${LOOPBACK}:${fromPeers.targetPort}`;
    const flags = { kafka: toKafka.address, peer: fromPeers.address, peerListen };
    const route = { flags, toKafka, fromPeers };
    this.#routes.push(route);
    this.applyCuts();
    return route;
  }

  applyCuts() {
    if (!this.#canCut) throw new Error('start the cluster with `canCut: true`');
    const isolated = this.#routes.map(({ node }) => node).filter((node) => node?.cuts.peers);
    const isFromIsolated = (port) => isolated.some((node) => ownsPort(node.pid, port));
    for (const { node, toKafka, fromPeers } of this.#routes) {
      toKafka.block(() => node?.cuts.kafka ?? false);
      fromPeers.block((callerPort) => isolated.includes(node) || isFromIsolated(callerPort));
    }
  }
}

import { Broker, randomId } from './broker.js';
import { installKafka } from './jars.js';
import { freePort } from './ports.js';

/** @typedef {import('./properties.js').ProxiedListener} ProxiedListener */

const MAX_VOTERS = 3;

/**
 * @typedef {object} ClusterOptions
 * @property {number[]} ports One for each broker.
 * @property {number} [voters] How many brokers, from the first, are also controllers.
 * @property {ProxiedListener[]} [controllers] One for each voter, if they are behind proxies.
 * @property {ProxiedListener[][]} [proxied] For each broker.
 * @property {string} [dataParent]
 * @property {import('./properties.js').Properties} [properties]
 */

/** Several brokers on loopback. Each of `nodes` can be stopped and started by itself. */
export class Cluster {
  /** @param {Broker[]} nodes */
  constructor(nodes) {
    this.nodes = nodes;
    this.brokers = nodes.map(({ brokers }) => brokers).join();
  }

  /**
   * Starts nothing. Of three or more, by default, any one may be down.
   * @param {ClusterOptions} options
   * @returns {Promise<Cluster>}
   */
  static async prepare({ ports, voters = ports.length < MAX_VOTERS ? 1 : MAX_VOTERS, ...options }) {
    const { controllers, proxied, ...common } = options;
    const cluster = {
      clusterId: randomId(),
      size: ports.length,
      controllerPorts:
        controllers?.map(({ port }) => port) ??
        (await Promise.all(Array.from({ length: voters }, () => freePort()))),
      controllerProxyPorts: controllers?.map(({ proxyPort }) => proxyPort),
    };
    const brokers = ports.map((port, at) => {
      const member = { ...cluster, id: at + 1 };
      return new Broker({ ...common, port, member, proxied: proxied?.[at] });
    });
    return new Cluster(brokers);
  }

  /** All at once, since none is ready before most of the controllers are. */
  async start() {
    // Or each would fetch the jars.
    await installKafka();
    await Promise.all(this.nodes.map((node) => node.start()));
  }

  /** @returns {Promise<string>} The last output of the broker that ended last. */
  async ended() {
    let output = '';
    await Promise.all(this.nodes.map(async (node) => (output = await node.ended())));
    return output;
  }

  async discard() {
    await Promise.all(this.nodes.map((node) => node.discard()));
  }
}

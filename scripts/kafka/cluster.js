import { Broker, randomId } from './broker.js';
import { installKafka } from './jars.js';
import { freePort } from './ports.js';

const MAX_VOTERS = 3;

/**
 * @typedef {object} ClusterOptions
 * @property {number[]} ports One for each broker.
 * @property {number} [voters] How many brokers, from the first, are also controllers.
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
    const controllerPorts = await Promise.all(Array.from({ length: voters }, () => freePort()));
    const cluster = { clusterId: randomId(), size: ports.length, controllerPorts };
    return new Cluster(
      ports.map((port, at) => new Broker({ ...options, port, member: { ...cluster, id: at + 1 } })),
    );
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

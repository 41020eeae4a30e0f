import { LOOPBACK } from './ports.js';

/**
 * @typedef {object} Layout
 * @property {number} port
 * @property {Member} member
 * @property {number} [securePort] Adds a listener named SECURE, for SASL over TLS.
 * @property {ProxiedListener[]} [proxied]
 * @property {string} dataDir
 */

/**
 * A broker's place in its cluster.
 * @typedef {object} Member
 * @property {string} clusterId
 * @property {number} id From 1.
 * @property {number} size How many brokers the cluster has.
 * @property {number[]} controllerPorts Of the first brokers, which are also controllers.
 * @property {number[]} [controllerProxyPorts] Where those controllers are reached, if not directly.
 */

/**
 * A listener that sends its clients to a proxy, so that they never reach the broker around it.
 * @typedef {{ port: number, proxyPort: number }} ProxiedListener
 */

/** @typedef {Record<string, string | number | boolean>} Properties */

const MAX_REPLICAS = 3;

/** A node with few threads, which forms groups at once and soon forgets its own crash. */
const SMALL_AND_QUICK = {
  'offsets.topic.num.partitions': 1,
  'transaction.state.log.num.partitions': 1,
  'transaction.state.log.replication.factor': 1,
  'transaction.state.log.min.isr': 1,
  'share.coordinator.state.topic.replication.factor': 1,
  'share.coordinator.state.topic.min.isr': 1,
  'group.initial.rebalance.delay.ms': 0,
  'group.min.session.timeout.ms': 1000,
  'group.coordinator.threads': 1,
  'broker.heartbeat.interval.ms': 500,
  'broker.session.timeout.ms': 3000,
  'metadata.max.idle.interval.ms': 0,
  'num.network.threads': 2,
  'num.io.threads': 2,
  'background.threads': 2,
  'log.cleaner.dedupe.buffer.size': 4 * 1024 ** 2,
  'log.index.size.max.bytes': 1024 ** 2,
  'log.retention.check.interval.ms': 30_000,
};

/**
 * @param {Layout} layout
 * @param {Properties} overrides
 * @returns {string} The text of server.properties.
 */
export function brokerProperties(layout, overrides) {
  const { port, member, securePort, proxied = [], dataDir } = layout;
  const listeners = [`PLAINTEXT://${LOOPBACK}:${port}`];
  if (securePort !== undefined) listeners.push(`SECURE://${LOOPBACK}:${securePort}`);
  const advertised = [...listeners];
  const protocols = ['PLAINTEXT:PLAINTEXT', 'CONTROLLER:PLAINTEXT', 'SECURE:SASL_SSL'];
  for (const [index, listener] of proxied.entries()) {
    listeners.push(`PROXIED${index}://${LOOPBACK}:${listener.port}`);
    advertised.push(`PROXIED${index}://${LOOPBACK}:${listener.proxyPort}`);
    protocols.push(`PROXIED${index}:PLAINTEXT`);
  }
  const { controllerPorts, controllerProxyPorts = controllerPorts } = member;
  const controllers = controllerProxyPorts.map((each) => `${LOOPBACK}:${each}`);
  const controller = controllers[member.id - 1];
  if (controller !== undefined) {
    listeners.push(`CONTROLLER://${LOOPBACK}:${String(controllerPorts[member.id - 1])}`);
    advertised.push(`CONTROLLER://${controller}`);
  }
  const properties = {
    'process.roles': controller === undefined ? 'broker' : 'broker,controller',
    'node.id': member.id,
    'controller.quorum.voters': controllers.map((each, at) => `${at + 1}@${each}`).join(),
    'controller.listener.names': 'CONTROLLER',
    listeners: listeners.join(),
    'advertised.listeners': advertised.join(),
    'listener.security.protocol.map': protocols.join(),
    'log.dirs': dataDir,
    'auto.create.topics.enable': false,
    'offsets.topic.replication.factor': Math.min(member.size, MAX_REPLICAS),
    ...SMALL_AND_QUICK,
    ...overrides,
  };
  return Object.entries(properties)
    .map(([name, value]) => `${name}=${String(value)}\n`)
    .join('');
}

import { eventually } from '../poll.js';
import { startProxy } from '../proxy.js';
import { ownsPort } from '../socket-owner.js';
import { prepareKafkaCluster } from './kafka.js';
import { partitionsSeenBy } from './kafka-admin.js';

const BROKERS = 3;

const listenerBehind = ({ port, targetPort }) => ({ port: targetPort, proxyPort: port });
const startProxies = (t) => Promise.all(Array.from({ length: BROKERS }, () => startProxy(t)));

/** One node's paths to all the brokers, which are cut and healed as one. */
function asOneProxy(proxies) {
  return {
    address: proxies.map(({ address }) => address).join(),
    block(rule) {
      for (const proxy of proxies) proxy.block(rule);
    },
  };
}

/**
 * Three running brokers that are also the controllers. `startCluster` takes them as its `kafka`.
 * Options: `proxies`, as for `startKafka`; `canCutControllers`, for `cutFromControllers`.
 */
export async function startThreeBrokers(t, { proxies = 0, canCutControllers = false } = {}) {
  const paths = await Promise.all(Array.from({ length: proxies }, () => startProxies(t)));
  const toControllers = canCutControllers ? await startProxies(t) : undefined;
  const kafka = await prepareKafkaCluster(t, {
    controllers: toControllers?.map(listenerBehind),
    proxied: Array.from({ length: BROKERS }, (_, at) => paths.map((to) => listenerBehind(to[at]))),
  });
  await kafka.start();

  return Object.assign(kafka, {
    proxies: paths.map(asOneProxy),

    /** The one of `nodes` that leads the partition, in the view of the broker `asked`. */
    async leaderOf(topic, partition, asked = kafka.nodes[0]) {
      const partitions = await partitionsSeenBy(asked, topic).catch(() => []);
      return kafka.nodes[partitions.find((each) => each.partitionId === partition)?.leader - 1];
    },

    /** Waits until every broker has caught up, so that any one of them may fail again. */
    inStep(topic) {
      return eventually('every broker is in step', async () => {
        const views = kafka.nodes.map((broker) => partitionsSeenBy(broker, topic));
        const partitions = await Promise.all(views).catch(() => undefined);
        return partitions?.flat().every(({ isr }) => isr.length === BROKERS);
      });
    },

    /** Clients and the other brokers still reach it. Without a broker, it heals the cut. */
    cutFromControllers(broker) {
      for (const [at, proxy] of toControllers.entries()) {
        const isCut = (port) => kafka.nodes[at] === broker || ownsPort(broker.pid, port);
        proxy.block(broker === undefined ? () => false : isCut);
      }
    },
  });
}

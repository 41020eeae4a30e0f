// Runs throwaway Apache Kafka brokers on loopback, until they are stopped.
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { Cluster } from './kafka/cluster.js';
import { freePort } from './kafka/ports.js';

const USAGE = `Usage: npm run kafka -- [--port N] [--brokers N] [--data-in DIR]

  --port N       the first broker's, 9092 by default; 0 takes any free ports
  --brokers N    how many form the cluster, 1 by default
  --data-in DIR  where their temporary data goes, such as /dev/shm`;
const PARENT_CHECK_MS = 500;
const MAX_PORT = 65_535;
const MAX_BROKERS = 9;

/**
 * @param {{ port: string, brokers: string }} flags
 * @returns {Promise<number[]>} Each broker's port.
 */
function readPorts({ port, brokers }) {
  const [first, length] = [Number(port), Number(brokers)];
  if (!/^\d+$/.test(brokers) || length < 1 || length > MAX_BROKERS) {
    throw new Error(`--brokers: "${brokers}" is not a number from 1 to ${MAX_BROKERS}`);
  }
  const highest = MAX_PORT + 1 - length;
  if (!/^\d+$/.test(port) || first > highest) {
    throw new Error(`--port: "${port}" is not a port from 0 to ${highest}`);
  }
  return Promise.all(Array.from({ length }, (_, at) => freePort(first === 0 ? 0 : first + at)));
}

/** @returns {Promise<void>} Resolves at a signal, or when the parent has died. */
function askedToStop() {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    const parent = process.ppid;
    setInterval(() => {
      if (process.ppid !== parent) resolve();
    }, PARENT_CHECK_MS).unref();
  });
}

/**
 * @param {Cluster} cluster
 * @returns {Promise<never>}
 */
async function serve(cluster) {
  await cluster.start();
  console.log(`Kafka is ready on ${cluster.brokers}. Ctrl-C stops it and removes its data.`);
  if (cluster.nodes.length > 1) {
    for (const { brokers, pid } of cluster.nodes)
      console.log(`${brokers} is process ${String(pid)}`);
  }
  throw new Error(`Kafka ended by itself:\n${await cluster.ended()}`);
}

async function main() {
  const { values } = parseArgs({
    options: {
      port: { type: 'string', default: '9092' },
      brokers: { type: 'string', default: '1' },
      'data-in': { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help === true) {
    console.log(USAGE);
    return;
  }
  const stopping = askedToStop();
  const dataParent = values['data-in'];
  if (
    dataParent !== undefined &&
    !fs.statSync(dataParent, { throwIfNoEntry: false })?.isDirectory()
  ) {
    throw new Error(`--data-in: "${dataParent}" is not a directory`);
  }
  const cluster = await Cluster.prepare({ ports: await readPorts(values), dataParent });
  try {
    await Promise.race([stopping, serve(cluster)]);
  } finally {
    await cluster.discard();
  }
}

try {
  await main();
} catch (error) {
  console.error(`kafka: ${/** @type {Error} */ (error).message}`);
  process.exitCode = 1;
}
// A start that was interrupted must not go on.
process.exit();

// Runs a throwaway Apache Kafka broker on loopback, until it is stopped.
import { parseArgs } from 'node:util';
import { Broker } from './kafka/broker.js';
import { freePort } from './kafka/ports.js';

const USAGE = 'Usage: npm run kafka -- [--port N]   (9092 by default; 0 takes any free port)';
const PARENT_CHECK_MS = 500;

/**
 * @param {string} text
 * @returns {number}
 */
function readPort(text) {
  if (!/^\d+$/.test(text) || Number(text) > 65_535) {
    throw new Error(`--port: "${text}" is not a port from 0 to 65535`);
  }
  return Number(text);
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
 * @param {Broker} broker
 * @returns {Promise<never>}
 */
async function serve(broker) {
  await broker.start();
  console.log(`Kafka is ready on ${broker.brokers}. Ctrl-C stops it and removes its data.`);
  throw new Error(`Kafka ended by itself:\n${await broker.ended()}`);
}

async function main() {
  const { values } = parseArgs({
    options: { port: { type: 'string', default: '9092' }, help: { type: 'boolean', short: 'h' } },
  });
  if (values.help === true) {
    console.log(USAGE);
    return;
  }
  const stopping = askedToStop();
  const broker = new Broker({ port: await freePort(readPort(values.port)) });
  try {
    await Promise.race([stopping, serve(broker)]);
  } finally {
    await broker.discard();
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

import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';

export const LOOPBACK = '127.0.0.1';

/** Below the ports that the kernel hands out, so none is lost before its use or in a restart. */
const FIRST_PORT = 10_000;
const END_PORT = 32_000;
const TRIES = 100;

/** @type {Set<number>} */
const givenPorts = new Set();

/**
 * Rejects unless the port is free on loopback. Port 0 stands for any free one.
 * @param {number} port
 * @returns {Promise<number>}
 */
export async function freePort(port = 0) {
  if (port === 0) return anyFreePort();
  const server = net.createServer().listen(port, LOOPBACK);
  try {
    await once(server, 'listening');
  } catch (cause) {
    const { code, message } = /** @type {NodeJS.ErrnoException} */ (cause);
    const reason = code === 'EADDRINUSE' ? 'the port is taken' : message;
    throw new Error(`cannot listen on ${LOOPBACK}:${port}: ${reason}`, { cause });
  }
  await once(server.close(), 'close');
  return port;
}

/** @returns {Promise<number>} Never the same one twice. */
async function anyFreePort() {
  for (let tries = 1; ; tries += 1) {
    const port = randomInt(FIRST_PORT, END_PORT);
    if (givenPorts.has(port)) continue;
    givenPorts.add(port);
    try {
      return await freePort(port);
    } catch (error) {
      if (tries >= TRIES) throw error;
    }
  }
}

import { once } from 'node:events';
import net from 'node:net';

export const LOOPBACK = '127.0.0.1';

/**
 * Rejects unless the port is free on loopback. Port 0 stands for any free one.
 * @param {number} port
 * @returns {Promise<number>}
 */
export async function freePort(port = 0) {
  const server = net.createServer().listen(port, LOOPBACK);
  try {
    await once(server, 'listening');
  } catch (cause) {
    const { code, message } = /** @type {NodeJS.ErrnoException} */ (cause);
    const reason = code === 'EADDRINUSE' ? 'the port is taken' : message;
    throw new Error(`cannot listen on ${LOOPBACK}:${port}: ${reason}`, { cause });
  }
  const address = /** @type {net.AddressInfo} */ (server.address());
  await once(server.close(), 'close');
  return address.port;
}

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

/** A holder that takes longer is stuck, and is no longer waited for. */
const WAIT_LIMIT_MS = 15 * 60_000;
const RETRY_MS = 200;

/**
 * Takes a lock until this process ends, however it ends: the name of an abstract socket. It only
 * spares work. Where it cannot be had or seen, as from another container, two builds both succeed.
 * @param {string} name
 * @param {() => void} onWait Called once, if another process has it.
 * @returns {Promise<void>}
 */
export async function takeBuildLock(name, onWait) {
  const digest = createHash('sha256').update(name).digest('hex');
  const address = `\0nearstore-build-${digest}`;
  for (let waitedMs = 0; waitedMs < WAIT_LIMIT_MS; waitedMs += RETRY_MS) {
    const server = net.createServer((socket) => socket.destroy()).unref();
    try {
      await once(server.listen(address), 'listening');
      return;
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== 'EADDRINUSE') return;
    }
    if (waitedMs === 0) onWait();
    await sleep(RETRY_MS);
  }
}

import { once } from 'node:events';
import net from 'node:net';
import { SILENCE_LIMIT_MS } from '../sidecar/lab/workload/target.js';

/** Sends a request on a new connection, and gives the first line of the reply. */
export async function firstReply(socketPath: string, request: string): Promise<string> {
  const socket = net.connect(socketPath);
  try {
    socket.write(request);
    await once(socket, 'readable', { signal: AbortSignal.timeout(SILENCE_LIMIT_MS) });
    return String(socket.read() ?? '').split('\r', 1)[0] ?? '';
  } finally {
    socket.destroy();
  }
}

import { once, setMaxListeners } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { SocketFile } from '../../../engine/socket-file.js';
import { identityOf } from '../../../system/files/file-identity.js';
import type { Holder } from '../scopes/key-spaces.js';
import { SOCKET_NAME } from './address.js';

/** Each holds some MiB at most. */
const MAX_CONNECTIONS = 16;
/** For a command to be told that the sidecar stops. */
const FAREWELL_MS = 500;

async function serve(socket: net.Socket, holder: Holder, stopping: AbortSignal, log: Logger) {
  const ended = new AbortController();
  const stop = (): void => {
    ended.abort(new Error('the sidecar is stopping'));
    setTimeout(() => socket.destroy(), FAREWELL_MS).unref();
  };
  stopping.addEventListener('abort', stop);
  socket.on('error', () => undefined);
  socket.on('close', () => {
    ended.abort(new Error('the command has gone'));
  });
  try {
    // Loaded here, so that the sidecar's start does not pay for it.
    const { converse } = await import('./conversation.js');
    await converse({ socket, holder, signal: ended.signal, log });
  } catch (error) {
    log.error({ err: error }, 'the operator socket has dropped a connection');
  } finally {
    stopping.removeEventListener('abort', stop);
    socket.destroy();
  }
}

export interface OperatorSocket {
  file: SocketFile;
  close: () => Promise<void>;
}

/** Serves export and import in the data directory. */
export async function listenForOperator(
  dataDir: string,
  holder: Holder,
  log: Logger,
): Promise<OperatorSocket> {
  const stopping = new AbortController();
  setMaxListeners(MAX_CONNECTIONS, stopping.signal);
  const running = new Set<Promise<void>>();
  const server = net.createServer({ allowHalfOpen: true }, (socket) => {
    const served = serve(socket, holder, stopping.signal, log).finally(() =>
      running.delete(served),
    );
    running.add(served);
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.on('error', (error) => {
    log.warn(`the operator socket could not take a connection: ${error.message}`);
  });
  const lockedDirectory = identityOf(dataDir);
  const file = new SocketFile({
    path: path.join(dataDir, SOCKET_NAME),
    mode: 0o600,
    holdDirectory() {
      // Another directory of that name has another pool, and may be another sidecar's.
      if (identityOf(dataDir) === lockedDirectory) return;
      throw new Error(`the data directory ${dataDir} was removed or replaced`);
    },
    async accept(fd) {
      if (server.listening) server.close();
      await once(server.listen({ fd }), 'listening');
    },
  });
  await file.bind();
  const close = async (): Promise<void> => {
    file.remove();
    server.close();
    stopping.abort();
    await Promise.race([Promise.all(running), sleep(2 * FAREWELL_MS, undefined, { ref: false })]);
  };
  return { file, close };
}

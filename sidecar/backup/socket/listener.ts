import { once, setMaxListeners } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Holder } from '../scopes/key-spaces.js';
import { addressIn } from './address.js';

/** Each holds some MiB at most. */
const MAX_CONNECTIONS = 16;
/** For a command to be told that the sidecar stops. */
const FAREWELL_MS = 500;

function bindForOwner(server: net.Server, socketPath: string): void {
  // The pool's lock shows that no other sidecar listens here.
  if (fs.lstatSync(socketPath, { throwIfNoEntry: false })?.isSocket()) fs.rmSync(socketPath);
  // It must not be open to others even for a moment. `listen` binds before it returns.
  const umask = process.umask(0o077);
  try {
    server.listen(socketPath);
  } finally {
    process.umask(umask);
  }
}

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

/** Serves export and import in the data directory. Resolves with what closes the socket. */
export async function listenForOperator(
  dataDir: string,
  holder: Holder,
  log: Logger,
): Promise<() => Promise<void>> {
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
  const address = addressIn(dataDir);
  const close = async (): Promise<void> => {
    // This removes the file too, by its address.
    server.close();
    address.release();
    stopping.abort();
    await Promise.race([Promise.all(running), sleep(2 * FAREWELL_MS, undefined, { ref: false })]);
  };
  try {
    bindForOwner(server, address.path);
    await once(server, 'listening');
    fs.chmodSync(address.path, 0o600);
  } catch (error) {
    await close();
    throw error;
  }
  server.on('error', (error) => {
    log.warn(`the operator socket could not take a connection: ${error.message}`);
  });
  return close;
}

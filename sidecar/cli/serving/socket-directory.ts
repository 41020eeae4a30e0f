import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import type { Logger } from 'pino';
import { bindSocket, lockForThisProcess } from '../../engine/this-process.js';
import { chooseMode, createDirectory, type Audience } from './socket-access.js';

/** The size of `sun_path`, less its final zero. Node would cut a longer path short in silence. */
export const MAX_SOCKET_PATH_BYTES = 107;

const FILE_NAMES = {
  redis: 'redis.sock',
  resp: 'resp.sock',
  http: 'http.sock',
  lock: 'sockets.lock',
};

export interface SocketPaths {
  redis: string;
  resp: string;
  http: string;
}

function checkLength(socketPath: string): void {
  const bytes = Buffer.byteLength(socketPath);
  if (bytes <= MAX_SOCKET_PATH_BYTES) return;
  throw new Error(
    `the socket path ${socketPath} is too long: it has ${bytes} bytes, and the kernel allows ` +
      `at most ${MAX_SOCKET_PATH_BYTES}. Choose a shorter or a relative --socket-dir.`,
  );
}

/** A path that is too long for the kernel is reached through its open directory. */
function withShortAddress<T>(socketPath: string, use: (address: string) => T): T {
  if (Buffer.byteLength(socketPath) <= MAX_SOCKET_PATH_BYTES) return use(socketPath);
  const directory = fs.openSync(path.dirname(socketPath), fs.constants.O_DIRECTORY);
  try {
    return use(`/proc/self/fd/${directory}/${path.basename(socketPath)}`);
  } finally {
    fs.closeSync(directory);
  }
}

async function isListening(socketPath: string): Promise<boolean> {
  const probe = withShortAddress(socketPath, (address) => net.connect({ path: address }));
  try {
    await once(probe, 'connect');
    return true;
  } catch (error) {
    // A full backlog still means that someone listens.
    return (error as NodeJS.ErrnoException).code === 'EAGAIN';
  } finally {
    probe.destroy();
  }
}

async function checkIsStale(socketPath: string): Promise<void> {
  const stats = fs.lstatSync(socketPath, { throwIfNoEntry: false });
  if (stats === undefined) return;
  if (!stats.isSocket()) {
    throw new Error(`${socketPath} is not a socket. Move it, or choose another --socket-dir.`);
  }
  if (await isListening(socketPath)) {
    throw new Error(`${socketPath} is in use by another program. Choose another --socket-dir.`);
  }
}

/** Returns the descriptor. Connecting to a socket takes the permission to write to it. */
export function bindFor(audience: Audience, socketPath: string): number {
  const descriptor = withShortAddress(socketPath, bindSocket);
  if (audience === 'everyone') fs.chmodSync(socketPath, 0o666);
  return descriptor;
}

export function removeSockets(sockets: SocketPaths): void {
  for (const file of [sockets.redis, sockets.resp, sockets.http]) fs.rmSync(file, { force: true });
}

/**
 * Takes the directory until the process ends, sets who may enter it, and clears stale sockets.
 * The paths stay as given, because a relative one may fit the kernel where an absolute one won't.
 */
export async function claimSocketDirectory(
  directory: string,
  audience: Audience,
  log: Logger,
): Promise<SocketPaths> {
  const sockets = {
    redis: path.join(directory, FILE_NAMES.redis),
    resp: path.join(directory, FILE_NAMES.resp),
    http: path.join(directory, FILE_NAMES.http),
  };
  // The shims need these two. The path of redis.sock is a byte longer, and may be too long.
  [sockets.resp, sockets.http].forEach(checkLength);

  createDirectory(directory, audience);
  const mode = chooseMode(directory, audience, Object.values(FILE_NAMES), log);
  if (!lockForThisProcess(path.join(directory, FILE_NAMES.lock))) {
    throw new Error(
      `the socket directory ${directory} is in use by another sidecar. ` +
        'Stop that one, or choose another --socket-dir.',
    );
  }
  for (const socketPath of Object.values(sockets)) await checkIsStale(socketPath);
  if (mode !== undefined) fs.chmodSync(directory, mode);
  removeSockets(sockets);
  return sockets;
}

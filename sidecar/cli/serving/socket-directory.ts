import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import type { Logger } from 'pino';
import { lockForThisProcess } from '../../engine/this-process.js';
import { chooseMode, createDirectory, type Audience } from './socket-access.js';

/** The size of `sun_path`, less its final zero. Node would cut a longer path short in silence. */
export const MAX_SOCKET_PATH_BYTES = 107;

const FILE_NAMES = { resp: 'resp.sock', http: 'http.sock', lock: 'sockets.lock' };

export interface SocketPaths {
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

async function isListening(socketPath: string): Promise<boolean> {
  const probe = net.connect({ path: socketPath });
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

/** Connecting to a socket takes the permission to write to it. */
export function openToEveryone(sockets: SocketPaths): void {
  for (const file of [sockets.resp, sockets.http]) fs.chmodSync(file, 0o666);
}

export function removeSockets(sockets: SocketPaths): void {
  for (const file of [sockets.resp, sockets.http]) fs.rmSync(file, { force: true });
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
    resp: path.join(directory, FILE_NAMES.resp),
    http: path.join(directory, FILE_NAMES.http),
  };
  Object.values(sockets).forEach(checkLength);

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

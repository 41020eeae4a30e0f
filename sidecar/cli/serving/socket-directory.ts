import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { lockForThisProcess } from '../../engine/process-lock.js';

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

/** Closing a directory that has other uses, such as /tmp, would lock others out of it. */
function checkCanBeClosed(directory: string, { mode, uid }: fs.Stats): void {
  const isSticky = (mode & 0o1000) !== 0;
  const ownNames = Object.values(FILE_NAMES);
  const hasOtherUses = isSticky || fs.readdirSync(directory).some((n) => !ownNames.includes(n));
  if (!hasOtherUses && [0, uid].includes(process.geteuid?.() ?? uid)) return;
  throw new Error(
    `other users can enter the socket directory ${directory}, and with --auth none they could ` +
      `read every key. Give the sockets a directory of their own, such as ` +
      `${path.join(directory, 'run')}, or close this one with chmod 700.`,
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

function createDirectory(directory: string): void {
  try {
    fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === 'EEXIST' ? 'a file has that name' : message;
    throw new Error(`cannot create the socket directory ${directory}: ${reason}`, { cause });
  }
}

export function removeSockets(sockets: SocketPaths): void {
  for (const file of [sockets.resp, sockets.http]) fs.rmSync(file, { force: true });
}

/**
 * Takes the directory until the process ends, closes it to other users, and clears stale sockets.
 * The paths stay as given, because a relative one may fit the kernel where an absolute one won't.
 */
export async function claimSocketDirectory(directory: string): Promise<SocketPaths> {
  const sockets = {
    resp: path.join(directory, FILE_NAMES.resp),
    http: path.join(directory, FILE_NAMES.http),
  };
  Object.values(sockets).forEach(checkLength);

  createDirectory(directory);
  const stats = fs.statSync(directory);
  const isOpen = (stats.mode & 0o077) !== 0;
  if (isOpen) checkCanBeClosed(directory, stats);
  if (!lockForThisProcess(path.join(directory, FILE_NAMES.lock))) {
    throw new Error(
      `the socket directory ${directory} is in use by another sidecar. ` +
        'Stop that one, or choose another --socket-dir.',
    );
  }
  for (const socketPath of Object.values(sockets)) await checkIsStale(socketPath);
  if (isOpen) fs.chmodSync(directory, 0o700);
  removeSockets(sockets);
  return sockets;
}

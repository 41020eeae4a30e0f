import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { identityOf } from '../system/files/file-identity.js';
import { bindSocket } from './this-process.js';

/** The size of `sun_path`, less its final zero. Node would cut a longer path short in silence. */
export const MAX_SOCKET_PATH_BYTES = 107;

export function fitsSocketAddress(socketPath: string): boolean {
  return Buffer.byteLength(socketPath) <= MAX_SOCKET_PATH_BYTES;
}

/** A path that is too long for the kernel is reached through its open directory. */
function withShortAddress<T>(socketPath: string, use: (address: string) => T): T {
  if (fitsSocketAddress(socketPath)) return use(socketPath);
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
    // A full backlog, or another user's socket, still means that someone may listen.
    return !['ECONNREFUSED', 'ENOENT'].includes((error as NodeJS.ErrnoException).code ?? '');
  } finally {
    probe.destroy();
  }
}

/** Throws unless the path is free, or has a socket on which nobody listens. */
export async function checkIsVacant(socketPath: string): Promise<void> {
  const stats = fs.lstatSync(socketPath, { throwIfNoEntry: false });
  if (stats === undefined) return;
  if (!stats.isSocket()) throw new Error(`${socketPath} is not a socket. Move it away.`);
  if (await isListening(socketPath)) {
    throw new Error(`${socketPath} is in use by another program. Stop that program.`);
  }
}

export interface SocketFileOptions {
  path: string;
  /** Connecting to a socket takes the permission to write to it. */
  mode: number;
  /** Readies the directory, or throws if it is not this process's to use. */
  holdDirectory: () => void;
  /** Takes over the descriptor, in place of the last, and listens. */
  accept: (descriptor: number) => void | Promise<void>;
}

/** A socket's name in the file system. It never replaces or removes a file that is in other use. */
export class SocketFile {
  readonly #options: SocketFileOptions;
  #identity: string | undefined;

  constructor(options: SocketFileOptions) {
    this.#options = options;
  }

  get path(): string {
    return this.#options.path;
  }

  /** Whether the path leads to the socket that was bound last. */
  isInPlace(): boolean {
    return this.#identity !== undefined && identityOf(this.path) === this.#identity;
  }

  async bind(): Promise<void> {
    const { mode, holdDirectory, accept } = this.#options;
    holdDirectory();
    await checkIsVacant(this.path);
    // The directory may have changed hands during that check.
    holdDirectory();
    fs.rmSync(this.path, { force: true });
    const descriptor = withShortAddress(this.path, bindSocket);
    const identity = identityOf(this.path);
    try {
      // Nobody can connect before it listens, so it is never open to more than it should be.
      fs.chmodSync(this.path, mode);
    } catch (error) {
      fs.closeSync(descriptor);
      throw error;
    }
    await accept(descriptor);
    this.#identity = identity;
  }

  remove(): void {
    if (this.isInPlace()) fs.rmSync(this.path, { force: true });
    this.#identity = undefined;
  }
}

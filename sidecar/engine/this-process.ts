// What the addon does to the whole process. The exported engine does none of it.
import { loadAddon, type CoreFailure } from './addon.js';

export type { CoreFailure };

/**
 * Takes a lock that lasts until its descriptor is closed or this process ends, however it ends.
 * A process that can only read the directory cannot stand in its way.
 * @returns The descriptor, or undefined if another process holds the lock.
 */
export function lockFile(file: string): number | undefined {
  const descriptor = loadAddon().lockFile(file);
  return descriptor < 0 ? undefined : descriptor;
}

/** By any process. False if the kernel will not say, as for another user's file. */
export function isOpenForWriting(file: string): boolean {
  return loadAddon().isOpenForWriting(file);
}

/** The exceptions that no caller saw, since the last call. */
export function takeCoreFailures(): CoreFailure[] {
  return loadAddon().takeFailures();
}

/**
 * Makes a socket's file, and returns the descriptor. Nobody can connect until it listens.
 * Closing it leaves the file, where Node would remove whichever file has that name by then.
 */
export function bindSocket(socketPath: string): number {
  return loadAddon().bindSocket(socketPath);
}

/** Has glibc give freed memory back, or the process would creep up as its pools are resized. */
export function limitKeptMemory(): void {
  loadAddon().limitKeptMemory();
}

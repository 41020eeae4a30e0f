// What the addon does to the whole process. The exported engine does none of it.
import { loadAddon } from './addon.js';

/**
 * Takes a lock that the kernel gives back when this process ends, however it ends.
 * @returns False if another process holds it.
 */
export function lockForThisProcess(file: string): boolean {
  return loadAddon().lockFile(file);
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

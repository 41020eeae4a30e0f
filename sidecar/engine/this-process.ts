// What the addon does to the whole process. The exported engine does none of it.
import { loadAddon } from './addon.js';

/**
 * Takes a lock that the kernel gives back when this process ends, however it ends.
 * @returns False if another process holds it.
 */
export function lockForThisProcess(file: string): boolean {
  return loadAddon().lockFile(file);
}

/** Has glibc give freed memory back, or the process would creep up as its pools are resized. */
export function limitKeptMemory(): void {
  loadAddon().limitKeptMemory();
}

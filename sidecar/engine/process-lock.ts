import { loadAddon } from './addon.js';

/**
 * Takes a lock that the kernel gives back when this process ends, however it ends.
 * @returns False if another process holds it.
 */
export function lockForThisProcess(file: string): boolean {
  return loadAddon().lockFile(file);
}

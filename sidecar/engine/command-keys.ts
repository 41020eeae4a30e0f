import { loadAddon } from './addon.js';

let addon: ReturnType<typeof loadAddon> | undefined;

/** The words of a command that the command table says are keys. None for one that it refuses. */
export function keysOfCommand(words: Uint8Array[]): Uint8Array[] {
  addon ??= loadAddon();
  return addon.keysOfCommand(words);
}

import { loadAddon } from './addon.js';

/** The words of a command that the command table says are keys. None for one that it refuses. */
export function keysOfCommand(words: Uint8Array[]): Uint8Array[] {
  return loadAddon().keysOfCommand(words);
}

import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

const MAX_GUESTS = 4096;

export function openFileLimit(): number {
  const [, files] = /^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8')) ?? [];
  return Number(files ?? Infinity);
}

/**
 * The connections that no tenant's count covers. Past a limit the oldest has to go, which leaves
 * descriptors for those who do have a credential.
 */
export class GuestList {
  readonly #limit: number;
  /** With the time at which each came, on the monotonic clock. */
  readonly #guests = new Map<Socket, number>();

  /** @param share The part of the open-file limit that they may take. */
  constructor(share = 1 / 16) {
    this.#limit = Math.min(MAX_GUESTS, Math.floor(openFileLimit() * share));
  }

  add(socket: Socket): void {
    this.#guests.set(socket, performance.now());
    socket.once('close', () => this.#guests.delete(socket));
    this.#dismissOldestWhile(() => this.#guests.size > this.#limit);
  }

  remove(socket: Socket): void {
    this.#guests.delete(socket);
  }

  dismissOlderThan(ageMs: number): void {
    this.#dismissOldestWhile((cameAtMs) => performance.now() - cameAtMs > ageMs);
  }

  #dismissOldestWhile(condition: (cameAtMs: number) => boolean): void {
    for (const [oldest, cameAtMs] of this.#guests) {
      if (!condition(cameAtMs)) return;
      this.#guests.delete(oldest);
      oldest.destroy();
    }
  }
}

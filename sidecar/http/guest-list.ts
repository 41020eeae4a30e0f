import { readFileSync } from 'node:fs';
import type { Socket } from 'node:net';

const MAX_GUESTS = 4096;

function guestLimit(): number {
  const [, files] = /^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8')) ?? [];
  return Math.min(MAX_GUESTS, Math.floor(Number(files ?? Infinity) / 4));
}

/**
 * The connections that have not proved a tenant. No quota covers them, so past a limit the oldest
 * has to go, which leaves descriptors for those who do have a credential.
 */
export class GuestList {
  readonly #limit = guestLimit();
  readonly #guests = new Set<Socket>();

  add(socket: Socket): void {
    this.#guests.add(socket);
    socket.once('close', () => this.#guests.delete(socket));
    for (const oldest of this.#guests) {
      if (this.#guests.size <= this.#limit) break;
      this.#guests.delete(oldest);
      oldest.destroy();
    }
  }

  remove(socket: Socket): void {
    this.#guests.delete(socket);
  }
}

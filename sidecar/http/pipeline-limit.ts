import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const MAX_WAITING_REQUESTS = 64;

/** Node reads and keeps every request that a client sends ahead, however many. */
export class PipelineLimit {
  readonly #waiting = new WeakMap<Socket, number>();

  /** Counts a request until its turn comes, and closes a connection that has too many. */
  count(socket: Socket, outgoing: ServerResponse): void {
    if (outgoing.socket !== null || socket.destroyed) return;
    if (this.#add(socket, 1) > MAX_WAITING_REQUESTS) socket.destroy();
    else outgoing.once('socket', () => this.#add(socket, -1));
  }

  #add(socket: Socket, change: number): number {
    const count = (this.#waiting.get(socket) ?? 0) + change;
    this.#waiting.set(socket, count);
    return count;
  }
}

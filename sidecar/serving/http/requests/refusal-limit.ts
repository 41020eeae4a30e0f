import type { HttpBindings } from '@hono/node-server';
import type { Socket } from 'node:net';

const MAX_REFUSALS_IN_A_ROW = 8;

/** Ends a connection that keeps getting 401, since no tenant's share pays for those answers. */
export class RefusalLimit {
  readonly #refusals = new WeakMap<Socket, number>();

  count({ incoming: { socket }, outgoing }: HttpBindings): void {
    const refusals = (this.#refusals.get(socket) ?? 0) + 1;
    this.#refusals.set(socket, refusals);
    if (refusals >= MAX_REFUSALS_IN_A_ROW) outgoing.setHeader('Connection', 'close');
  }

  reset(socket: Socket): void {
    this.#refusals.delete(socket);
  }
}

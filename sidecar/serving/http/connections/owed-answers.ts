import type { ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';

/** What each connection has asked and not been told, in order. */
export class OwedAnswers {
  readonly #owed = new WeakMap<Duplex, Set<ServerResponse>>();
  readonly #ending = new WeakSet<Duplex>();

  add(outgoing: ServerResponse): void {
    const { socket } = outgoing.req;
    const owed = this.#owed.get(socket) ?? new Set();
    this.#owed.set(socket, owed.add(outgoing));
    outgoing.once('finish', () => owed.delete(outgoing));
  }

  /**
   * Calls `end` once the requests that arrived whole are answered. They may have changed something,
   * and their client would take the refusal of a later request for their answer.
   */
  endAfterWholeRequests(socket: Duplex, end: () => void): void {
    const last = [...(this.#owed.get(socket) ?? [])].findLast(({ req }) => req.complete);
    if (last === undefined || !socket.writable) {
      end();
    } else if (!this.#ending.has(socket)) {
      this.#ending.add(socket);
      // Ahead of Node's own listener, which closes a connection whose input has ended.
      last.prependOnceListener('finish', end);
    }
  }
}

import type { Socket } from 'node:net';
import { AnonymousConnections } from '../http/connections/anonymous-connections.js';

function endsOf({ remoteAddress = '', remotePort = 0, localAddress = '' }: Socket): string {
  return `${remoteAddress} ${remotePort} ${localAddress}`;
}

/**
 * Keeps the connections that have shown no valid seal among the anonymous ones, from before any TLS
 * handshake. A request under TLS has another socket object, so the two are matched by address.
 */
export class Connections {
  readonly #anonymous = new AnonymousConnections();
  readonly #open = new Map<string, Socket>();
  readonly #trusted = new WeakSet<Socket>();

  add(socket: Socket): void {
    const ends = endsOf(socket);
    // The kernel has given these addresses to a new connection, so the old one is dead.
    this.#open.get(ends)?.destroy();
    this.#open.set(ends, socket);
    socket.once('close', () => {
      if (this.#open.get(ends) === socket) this.#open.delete(ends);
    });
    this.#anonymous.add(socket);
  }

  isTrusted(requestSocket: Socket): boolean {
    return this.#trusted.has(requestSocket);
  }

  trust(requestSocket: Socket): void {
    if (this.isTrusted(requestSocket)) return;
    this.#trusted.add(requestSocket);
    const socket = this.#open.get(endsOf(requestSocket));
    if (socket !== undefined) this.#anonymous.remove(socket);
  }

  destroyAll(): void {
    for (const socket of this.#open.values()) socket.destroy();
  }
}

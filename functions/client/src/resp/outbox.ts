import type { Socket } from 'node:net';
import type { Argument, Request } from './request.js';

// Enough for one write to carry a tick's small calls, and little enough that a call which is
// abandoned behind a slow socket has usually not been sent.
const FULL_SIZE = 64 * 1024;

/** Gathers requests for one write to a socket. */
export class Outbox {
  readonly #pieces: Argument[] = [];
  #text = '';
  #size = 0;

  get isFull(): boolean {
    return this.#size >= FULL_SIZE;
  }

  add({ pieces, text }: Request): void {
    if (pieces !== undefined) for (const piece of pieces) this.#addPiece(piece);
    this.#addPiece(text);
  }

  #addPiece(piece: Argument): void {
    this.#size += piece.length;
    if (typeof piece === 'string') {
      this.#text += piece;
    } else {
      this.#pieces.push(this.#text, piece);
      this.#text = '';
    }
  }

  /**
   * Returns false if no byte left the process. A write to a Unix socket whose peer has gone fails
   * at once, which is how a container that was frozen through a restart finds out.
   */
  writeTo(socket: Socket): boolean {
    if (this.#pieces.length === 0) {
      socket.write(this.#text);
    } else {
      socket.cork();
      for (const piece of this.#pieces) socket.write(piece);
      socket.write(this.#text);
      socket.uncork();
    }
    return socket.errored === null;
  }
}

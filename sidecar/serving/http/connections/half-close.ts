// A client may shut its sending side after its last request, and is then still owed its answers.
import type { Server } from 'node:http';
import type { Duplex } from 'node:stream';

const NOTHING = Buffer.alloc(0);

/** Without this, Node drops every unanswered request when a connection's input ends. */
export function answerAfterHalfClose(server: Server): void {
  Object.assign(server, { httpAllowHalfOpen: true });
}

/**
 * Closes a Unix socket whose client has gone. Node cannot see that while it is not reading, and the
 * end of input looks the same either way. A write of nothing fails only if nobody is left to read.
 */
export function closeIfAbandoned(socket: Duplex): void {
  const isReading = !socket.readableEnded && !socket.isPaused();
  if (!isReading && socket.writable && socket.writableLength === 0) socket.write(NOTHING);
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const MAX_WAITING_REQUESTS = 64;
const MAX_WAITING_BYTES = 32 * 1024 ** 2;
/** About what Node's objects take for a request, and for each name or value of a header. */
const REQUEST_OVERHEAD_BYTES = 4096;
const FIELD_OVERHEAD_BYTES = 64;
/** Node stops reading a body that nobody takes within one read past its high-water mark. */
const MAX_BUFFERED_BODY_BYTES = 128 * 1024;

interface Backlog {
  requests: number;
  sizeBytes: number;
}

function memoryOf({ url = '', rawHeaders, headers }: IncomingMessage): number {
  const bodyBytes = headers['transfer-encoding']
    ? Infinity
    : Number(headers['content-length'] ?? 0);
  return rawHeaders.reduce(
    (sum, field) => sum + FIELD_OVERHEAD_BYTES + field.length,
    REQUEST_OVERHEAD_BYTES + url.length + Math.min(bodyBytes, MAX_BUFFERED_BODY_BYTES),
  );
}

/**
 * Node reads and keeps every request that a client sends ahead, however many. Their tenants are not
 * known yet, so when they take too much together, the connection that has the most is cut.
 */
export class PipelineLimit {
  readonly #backlogs = new Map<Socket, Backlog>();
  #sizeBytes = 0;

  /** Counts a request until its turn comes. This may close its connection, or another. */
  count(socket: Socket, outgoing: ServerResponse): void {
    if (outgoing.socket !== null || socket.destroyed) return;
    const backlog = this.#backlogs.get(socket) ?? this.#open(socket);
    const sizeBytes = memoryOf(outgoing.req);
    this.#add(backlog, 1, sizeBytes);
    outgoing.once('socket', () => {
      if (this.#backlogs.has(socket)) this.#add(backlog, -1, -sizeBytes);
    });
    if (backlog.requests > MAX_WAITING_REQUESTS) this.#cut(socket);
    while (this.#sizeBytes > MAX_WAITING_BYTES) {
      const [largest] = [...this.#backlogs].reduce((a, b) =>
        b[1].sizeBytes > a[1].sizeBytes ? b : a,
      );
      this.#cut(largest);
    }
  }

  #open(socket: Socket): Backlog {
    const backlog = { requests: 0, sizeBytes: 0 };
    this.#backlogs.set(socket, backlog);
    socket.once('close', () => {
      this.#cut(socket);
    });
    return backlog;
  }

  #add(backlog: Backlog, requests: number, sizeBytes: number): void {
    backlog.requests += requests;
    backlog.sizeBytes += sizeBytes;
    this.#sizeBytes += sizeBytes;
  }

  #cut(socket: Socket): void {
    this.#sizeBytes -= this.#backlogs.get(socket)?.sizeBytes ?? 0;
    this.#backlogs.delete(socket);
    socket.destroy();
  }
}

// How long a connection may keep the sidecar waiting. native/server/timeouts.cc has the same times.
import type { ServerResponse } from 'node:http';

export const LOGIN_TIMEOUT_MS = 60_000;
/** Longer than the ten minutes for which OpenWhisk keeps a function frozen. */
const STALL_MS = 15 * 60_000;

/** Finds the transfers whose client has stopped sending or reading. */
export class Stalls {
  readonly #latest = new WeakMap<ServerResponse, { movedBytes: number; sinceMs: number }>();

  /** To be asked now and then. A stall counts from when it is first seen. */
  hasLastedTooLong(outgoing: ServerResponse): boolean {
    const { socket, complete } = outgoing.req;
    if (complete && socket.writableLength === 0) return false;
    const movedBytes = socket.bytesRead + socket.bytesWritten;
    const latest = this.#latest.get(outgoing);
    if (latest?.movedBytes === movedBytes) return performance.now() - latest.sinceMs > STALL_MS;
    this.#latest.set(outgoing, { movedBytes, sinceMs: performance.now() });
    return false;
  }
}

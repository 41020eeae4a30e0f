import { on } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { MessageChannel } from 'node:worker_threads';
import { MAX_VALUE_BYTES } from '../../../engine/types.js';
import { Problem } from '../problems/problem.js';

/** Smaller pieces make enough other garbage to keep the collector coming. */
const MIN_FREED_BYTES = 4096;
const ANONYMOUS_DISCARD_MS = 1000;

const closedPort = new MessageChannel().port1;
closedPort.close();

/**
 * Node allocates a buffer for every piece of a body, and V8 lets tens of megabytes of them pile up.
 * A buffer that is transferred to a closed port is freed at once.
 */
function free(piece: Buffer): void {
  const { buffer, length } = piece;
  const ownsItsMemory = buffer instanceof ArrayBuffer && buffer.byteLength === length;
  if (ownsItsMemory && length >= MIN_FREED_BYTES) closedPort.postMessage(null, [buffer]);
}

/**
 * The body, with back-pressure. A piece is valid only until the next is asked for. Unlike the
 * stream's own iterator, this joins no pieces, and leaves the connection open for a refusal.
 */
export async function* readBody(
  incoming: IncomingMessage,
  signal?: AbortSignal,
): AsyncGenerator<Buffer> {
  if (!incoming.destroyed) {
    const events = on(incoming, 'data', { close: ['end', 'close'], highWaterMark: 2, signal });
    incoming.resume();
    try {
      for await (const [piece] of events as AsyncIterable<[Buffer]>) {
        yield piece;
        free(piece);
      }
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ECONNRESET') throw error;
    }
  }
  if (!incoming.readableEnded) throw new Problem(400, 'the connection ended before the body did');
}

/**
 * Lets a refused upload run out. Many clients read nothing until they have sent everything, and
 * would see a broken pipe in place of the reason. A tenant may send as much as a value could have,
 * for as long as it moves; anybody else has a second.
 */
export async function discardBody(incoming: IncomingMessage, isTenant: boolean): Promise<void> {
  // A reader that the refusal left behind would keep pausing the stream.
  incoming.removeAllListeners('data');
  const signal = isTenant ? undefined : AbortSignal.timeout(ANONYMOUS_DISCARD_MS);
  let sizeBytes = 0;
  try {
    for await (const piece of readBody(incoming, signal)) {
      sizeBytes += piece.length;
      if (sizeBytes > MAX_VALUE_BYTES) return;
    }
  } catch {
    // The client is slow or gone, and has been sent its answer.
  }
}

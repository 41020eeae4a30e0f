import type { ServerResponse } from 'node:http';
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response';
import type { StoredValue } from '../../../engine/stored-value.js';
import type { ByteRange } from './byte-range.js';

/** What one download holds in memory, however large the value and however slow the reader. */
export const PIECE_BYTES = 256 * 1024;

export interface ResponseHead {
  status: number;
  headers: Record<string, string>;
}

/** Resolves once the kernel has the bytes, or with false if the client is gone. */
function write(outgoing: ServerResponse, piece: Buffer): Promise<boolean> {
  if (outgoing.destroyed) return Promise.resolve(false);
  return new Promise((resolve) => {
    // Node drops the callback of a write to a socket that is closing.
    const onClose = (): void => {
      resolve(false);
    };
    outgoing.once('close', onClose);
    outgoing.write(piece, (error) => {
      outgoing.off('close', onClose);
      resolve(!error);
    });
  });
}

/**
 * Answers with part of a value. A large one goes straight to Node's response, because a web
 * stream never says when a buffer may be used again.
 */
export async function sendValue(
  outgoing: ServerResponse,
  head: ResponseHead,
  value: StoredValue,
  { start, end }: ByteRange,
): Promise<Response> {
  if (value.bytes !== undefined) {
    return new Response(value.bytes.subarray(start, end) as Buffer<ArrayBuffer>, head);
  }

  const buffer = Buffer.allocUnsafe(Math.min(PIECE_BYTES, end - start));
  for (let offset = start; offset < end; offset += buffer.length) {
    const piece = buffer.subarray(0, Math.min(buffer.length, end - offset));
    await value.readInto(piece, offset);
    // The head waits for the first read, so that damage found there still gets a status.
    if (offset === start) outgoing.writeHead(head.status, head.headers);
    if (!(await write(outgoing, piece))) {
      outgoing.destroy();
      return RESPONSE_ALREADY_SENT;
    }
  }
  outgoing.end();
  return RESPONSE_ALREADY_SENT;
}

// Sends one large value in and out through a socket, checking it without ever holding it whole.
import net from 'node:net';
import { Readable } from 'node:stream';
import type { Content } from '../sidecar/lab/workload/replay/content.js';
import { HttpTransport } from '../sidecar/lab/workload/replay/http-transport.js';
import { SILENCE_LIMIT_MS } from '../sidecar/lab/workload/target.js';

const KEY = 'large';

export async function roundTripOverHttp(
  socketPath: string,
  content: Content,
  signal?: AbortSignal,
): Promise<void> {
  const http = new HttpTransport(socketPath);
  const close = (): void => void http.close();
  signal?.addEventListener('abort', close);
  try {
    await http.put({}, KEY, content, 0);
    const found = await http.get({}, KEY, content);
    if (found?.sizeBytes !== content.sizeBytes || !found.isExpectedContent) {
      throw new Error('the value came back changed');
    }
  } finally {
    signal?.removeEventListener('abort', close);
    await http.close();
  }
}

function* setThenGet(content: Content): Generator<Buffer> {
  const key = `$${KEY.length}\r\n${KEY}\r\n`;
  yield Buffer.from(`*3\r\n$3\r\nSET\r\n${key}$${content.sizeBytes}\r\n`);
  yield* content.blocks();
  yield Buffer.from(`\r\n*2\r\n$3\r\nGET\r\n${key}`);
}

/** Redis clients buffer whole values, so this speaks the protocol itself. */
export async function roundTripOverResp(
  socketPath: string,
  content: Content,
  signal?: AbortSignal,
): Promise<void> {
  const socket = net.connect({ path: socketPath, signal, timeout: SILENCE_LIMIT_MS });
  socket.on('timeout', () => socket.destroy(new Error('the server stopped answering')));
  Readable.from(setThenGet(content)).pipe(socket, { end: false });

  let unseenHead = Buffer.from(`+OK\r\n$${content.sizeBytes}\r\n`);
  let offset = 0;
  for await (const chunk of socket as AsyncIterable<Buffer>) {
    const head = chunk.subarray(0, unseenHead.length);
    if (!head.equals(unseenHead.subarray(0, head.length))) {
      throw new Error(`the server answered ${JSON.stringify(chunk.toString('latin1', 0, 200))}`);
    }
    unseenHead = unseenHead.subarray(head.length);

    const bytes = chunk.subarray(head.length, head.length + content.sizeBytes - offset);
    if (!content.holds(bytes, offset)) throw new Error('the value came back changed');
    offset += bytes.length;
    if (offset === content.sizeBytes) return;
  }
  throw new Error('the server closed the connection');
}

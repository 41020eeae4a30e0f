// The command's side of the operator socket.
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { addAbortSignal } from 'node:stream';
import { reasonOf } from '../../../system/files/system-error.js';
import { ByteReader } from '../../../bulk/format/byte-reader.js';
import { addressIn, SOCKET_NAME } from './address.js';
import {
  MAX_LINE_BYTES,
  messageSchema,
  PROTOCOL_VERSION,
  sendLine,
  type Message,
  type Request,
} from '../protocol.js';

function explain(dataDir: string, error: unknown): string {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ECONNREFUSED') {
    return (
      `no sidecar listens in ${path.resolve(dataDir)}. Start one there, or give the --data-dir ` +
      'of one that runs. If one does run there, its log says why it has no operator socket.'
    );
  }
  const advice = code === 'EACCES' ? ". Run this as the sidecar's user." : '';
  return `cannot reach ${path.resolve(dataDir, SOCKET_NAME)}: ${reasonOf(error)}${advice}`;
}

async function connect(dataDir: string): Promise<net.Socket> {
  let address;
  try {
    address = addressIn(dataDir);
    const socket = net.connect(address.path);
    await once(socket, 'connect');
    return socket.on('error', () => undefined);
  } catch (cause) {
    throw new Error(explain(dataDir, cause), { cause });
  } finally {
    address?.release();
  }
}

/** A connection that breaks ends like any other. What is missing then tells the reader. */
async function* piecesOf(socket: net.Socket): AsyncGenerator<Buffer> {
  try {
    yield* socket;
  } catch {
    return;
  }
}

export class SidecarLink {
  readonly socket: net.Socket;
  readonly input: ByteReader;
  readonly #onNote: (text: string) => void;

  private constructor(socket: net.Socket, onNote: (text: string) => void) {
    this.socket = socket;
    this.input = new ByteReader(piecesOf(socket));
    this.#onNote = onNote;
  }

  /** Resolves once the sidecar is ready for the request. The caller destroys the socket. */
  static async open(
    dataDir: string,
    request: Omit<Request, 'version'>,
    { onNote, signal }: { onNote: (text: string) => void; signal?: AbortSignal },
  ): Promise<SidecarLink> {
    const link = new SidecarLink(await connect(dataDir), onNote);
    if (signal !== undefined) addAbortSignal(signal, link.socket);
    sendLine(link.socket, { version: PROTOCOL_VERSION, ...request });
    const answer = await link.nextMessage();
    if (answer?.kind === 'ready') return link;
    link.socket.destroy();
    if (answer?.kind === 'failed') throw new Error(answer.cause);
    throw new Error('the sidecar hung up: it is stopping, or runs too many exports and imports');
  }

  /** Undefined if the sidecar has gone. */
  async nextMessage(): Promise<Exclude<Message, { kind: 'note' }> | undefined> {
    for (;;) {
      const line = await this.input.takeLine(MAX_LINE_BYTES);
      if (line === undefined) return undefined;
      const message = messageSchema.parse(JSON.parse(line));
      if (message.kind !== 'note') return message;
      this.#onNote(message.text);
    }
  }
}

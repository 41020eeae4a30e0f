import { once } from 'node:events';
import net from 'node:net';
import { encodeCommand, parseFrame, plainValue } from './resp-frames.js';

export class ConnectionClosed extends Error {}

/** A RESP client that hides nothing: no handshake, no retry, and errors are ordinary replies. */
export class RespClient {
  #socket;
  #chunks = [];
  #bufferedBytes = 0;
  #neededBytes = 1;
  #readers = [];
  /** Those at the front of `#readers`. A shift for each would make a long pipeline quadratic. */
  #servedReaders = 0;
  #isClosed = false;

  static async open(socketPath) {
    const socket = net.connect(socketPath);
    await once(socket, 'connect');
    return new RespClient(socket);
  }

  constructor(socket) {
    this.#socket = socket;
    socket.on('data', (chunk) => {
      this.#chunks.push(chunk);
      this.#bufferedBytes += chunk.length;
      this.#deliver();
    });
    // Every error is followed by 'close', which rejects the readers.
    socket.on('error', () => {});
    socket.on('close', () => {
      this.#isClosed = true;
      this.#deliver();
    });
  }

  #deliver() {
    while (this.#readers.length > this.#servedReaders && this.#bufferedBytes >= this.#neededBytes) {
      const buffer = this.#chunks.length === 1 ? this.#chunks[0] : Buffer.concat(this.#chunks);
      const { frame, end = 0, neededBytes = 1 } = parseFrame(buffer);
      this.#chunks = [buffer.subarray(end)];
      this.#bufferedBytes -= end;
      this.#neededBytes = neededBytes;
      if (frame !== undefined) this.#readers[this.#servedReaders++].resolve(frame);
    }
    if (this.#isClosed || this.#servedReaders > this.#readers.length / 2) {
      this.#readers = this.#readers.slice(this.#servedReaders);
      this.#servedReaders = 0;
    }
    if (!this.#isClosed) return;
    for (const { reject } of this.#readers.splice(0)) {
      reject(new ConnectionClosed('the connection closed before the reply came'));
    }
  }

  /** Writes raw bytes, and resolves once the kernel has them or the connection is gone. */
  write(bytes) {
    return new Promise((resolve) => this.#socket.write(bytes, 'latin1', () => resolve()));
  }

  /** The next reply, with its wire types. */
  readFrame() {
    return new Promise((resolve, reject) => {
      this.#readers.push({ resolve, reject });
      this.#deliver();
    });
  }

  /** The next reply, as a plain value. */
  async read() {
    return plainValue(await this.readFrame());
  }

  callForFrame(...args) {
    this.write(encodeCommand(args));
    return this.readFrame();
  }

  async call(...args) {
    return plainValue(await this.callForFrame(...args));
  }

  /** Sends the commands in one write, and resolves with all their replies. */
  pipeline(commands) {
    this.write(commands.map(encodeCommand).join(''));
    return Promise.all(commands.map(() => this.read()));
  }

  /** A numeric field of INFO. */
  async info(field) {
    const match = new RegExp(`^${field}:(\\d+)`, 'm').exec(await this.call('INFO'));
    if (match === null) throw new Error(`INFO has no ${field}`);
    return Number(match[1]);
  }

  /** Every key of a whole SCAN iteration, sorted, without the repeats that SCAN may give. */
  async scanAll(...options) {
    const keys = new Set();
    let cursor = '0';
    do {
      const reply = await this.call('SCAN', cursor, ...options);
      if (reply.error !== undefined) throw new Error(reply.error);
      cursor = reply[0];
      for (const key of reply[1]) keys.add(key);
    } while (cursor !== '0');
    return [...keys].sort();
  }

  stopReading() {
    this.#socket.pause();
  }

  resumeReading() {
    this.#socket.resume();
  }

  /** Closes the sending half only. */
  endWriting() {
    this.#socket.end();
  }

  close() {
    this.#socket.destroy();
  }
}

/** A connection to a sidecar or a Redis server, closed with the test. See also `asCaller`. */
export async function connectResp(t, server) {
  const client = await RespClient.open(server.respSocket);
  t.teardown(() => client.close());
  if (server.credential !== undefined) {
    const reply = await client.call('AUTH', server.functionName ?? 'default', server.credential);
    if (reply !== 'OK') throw new Error(reply.error);
  }
  return client;
}

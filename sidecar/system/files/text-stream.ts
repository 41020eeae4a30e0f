// Turns a large text file, which may be gzipped, into UTF-8. It is read once, so it may be a pipe.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { decodeTextStream } from './text-encoding.js';

type Chunks = AsyncIterable<Buffer>;

/** Gives at least the first `bytes` of a stream that is long enough, and the whole stream again. */
export async function peek(chunks: Chunks, bytes: number): Promise<[Buffer, Chunks]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < bytes) {
    const next = await iterator.next();
    if (next.done === true) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): Chunks {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, whole()];
}

async function decompress(chunks: Chunks): Promise<Chunks> {
  const [head, whole] = await peek(chunks, 2);
  if (head[0] !== 0x1f || head[1] !== 0x8b) return whole;
  // A failure reaches whoever reads the last stream, so the callback has nothing to do.
  return pipeline(Readable.from(whole), createGunzip(), () => undefined);
}

export async function* toUtf8(file: Chunks): Chunks {
  for await (const text of decodeTextStream(await decompress(file))) yield Buffer.from(text);
}

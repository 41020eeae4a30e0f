// Turns a file, however it was saved, into UTF-8. It is read once, so it may be a pipe.
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { encodingOf } from './text-encoding.js';

type Chunks = AsyncIterable<Buffer>;

/** By their first bytes. Public traces come in each of these. */
const PACKINGS = {
  'PK\x03\x04': 'a zip archive or a spreadsheet; unpack it, or save it as CSV',
  '\xd0\xcf\x11\xe0': 'a spreadsheet; save it as CSV',
  BZh9: 'packed with bzip2; unpack it, or use gzip',
  '\xfd7zX': 'packed with xz; unpack it, or use gzip',
  '\x28\xb5\x2f\xfd': 'packed with zstd; unpack it, or use gzip',
};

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
  const [head, whole] = await peek(chunks, 4);
  for (const [start, packing] of Object.entries(PACKINGS)) {
    if (head.toString('latin1', 0, 4) === start) throw new Error(`this is ${packing}`);
  }
  if (head[0] !== 0x1f || head[1] !== 0x8b) return whole;
  // A failure reaches whoever reads the last stream, so the callback has nothing to do.
  return pipeline(Readable.from(whole), createGunzip(), () => undefined);
}

/** Drops any byte-order mark, and gives U+FFFD for bytes that are not text. */
export async function* toUtf8(file: Chunks): Chunks {
  const [head, whole] = await peek(await decompress(file), 2);
  const decoder = new TextDecoder(encodingOf(head));
  for await (const chunk of whole) yield Buffer.from(decoder.decode(chunk, { stream: true }));
  yield Buffer.from(decoder.decode());
}

import type { Handle, NativeTransfers } from './transfer-types.js';

/** A range of a large value, which keeps its space until the snapshot is released. */
interface NativePart {
  snapshot: Handle;
  offset: number;
  sizeBytes: number;
}

export type NativePiece = Buffer | NativePart;

/** Bytes that are too many to hold in memory. Whoever has one closes it. */
export interface Source {
  readonly sizeBytes: number;
  readInto(target: Uint8Array, offset: number): Promise<void>;
  close(): void;
}

export type Piece = Uint8Array | Source;

export function sizeOf(piece: Piece): number {
  return piece instanceof Uint8Array ? piece.length : piece.sizeBytes;
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function fromNative(
  store: Pick<NativeTransfers, 'read' | 'release'>,
  piece: NativePiece,
): Piece {
  if (piece instanceof Uint8Array) return piece;
  return {
    sizeBytes: piece.sizeBytes,
    readInto: (target, offset) => store.read(piece.snapshot, piece.offset + offset, target),
    close() {
      store.release(piece.snapshot);
    },
  };
}

export function closeAll(pieces: readonly Piece[]): void {
  for (const piece of pieces) {
    if (!(piece instanceof Uint8Array)) piece.close();
  }
}

/** Each in a buffer of its own, and all but the last of this size. */
export async function* chunksOf(piece: Piece, chunkBytes: number): AsyncGenerator<Uint8Array> {
  const sizeBytes = sizeOf(piece);
  for (let offset = 0; offset < sizeBytes; offset += chunkBytes) {
    if (piece instanceof Uint8Array) {
      yield piece.subarray(offset, offset + chunkBytes);
      continue;
    }
    const chunk = Buffer.allocUnsafe(Math.min(chunkBytes, sizeBytes - offset));
    await piece.readInto(chunk, offset);
    yield chunk;
  }
}

/** Fills `target` from the pieces laid end to end. */
export async function readAcross(pieces: readonly Piece[], target: Uint8Array, offset: number) {
  let start = offset;
  let rest = target;
  for (const piece of pieces) {
    const count = Math.min(rest.length, sizeOf(piece) - start);
    if (count > 0) {
      if (piece instanceof Uint8Array) rest.set(piece.subarray(start, start + count));
      else await piece.readInto(rest.subarray(0, count), start);
      rest = rest.subarray(count);
    }
    start = Math.max(0, start - sizeOf(piece));
  }
}

import { createHash } from 'node:crypto';

const BLOCK_BYTES = 64 * 1024;
const STARTS = 2 ** 22;

let noise: Buffer | undefined;

function scramble(number: number): number {
  const mixed = Math.imul(number ^ (number >>> 16), 0x7feb352d);
  return Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b) >>> 10;
}

/**
 * The bytes of one write to one key, which can be made again to check a read without being kept.
 * Each block is a stretch of fixed noise, and starts elsewhere for each key, write and position.
 */
export class Content {
  constructor(
    readonly keyId: number,
    readonly writeNumber: number,
    readonly sizeBytes: number,
  ) {}

  *blocks(): Generator<Buffer> {
    for (let offset = 0; offset < this.sizeBytes; offset += BLOCK_BYTES) yield this.#from(offset);
  }

  toBuffer(): Buffer {
    return this.sizeBytes <= BLOCK_BYTES ? this.#from(0) : Buffer.concat([...this.blocks()]);
  }

  /** Whether `bytes` are what the value holds at `offset`. */
  holds(bytes: Buffer, offset: number): boolean {
    if (offset + bytes.length > this.sizeBytes) return false;
    for (let checked = 0; checked < bytes.length;) {
      const expected = this.#from(offset + checked).subarray(0, bytes.length - checked);
      if (expected.compare(bytes, checked, checked + expected.length) !== 0) return false;
      checked += expected.length;
    }
    return true;
  }

  /** From `offset` to the end of its block. */
  #from(offset: number): Buffer {
    noise ??= createHash('shake256', { outputLength: STARTS + BLOCK_BYTES }).digest();
    const block = Math.floor(offset / BLOCK_BYTES);
    const start = (scramble(this.keyId) + this.writeNumber * 40_503 + scramble(block)) % STARTS;
    const blockBytes = Math.min(BLOCK_BYTES, this.sizeBytes - block * BLOCK_BYTES);
    return noise.subarray(start + (offset % BLOCK_BYTES), start + blockBytes);
  }
}

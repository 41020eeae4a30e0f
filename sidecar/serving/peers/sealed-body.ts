import { createHash, hash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { BodyDescription } from './protocol.js';

/** A few milliseconds of hashing. */
const SLICE_BYTES = 1024 ** 2;

export function describeBody(body: Uint8Array): BodyDescription {
  return { sizeBytes: body.length, digest: hash('sha256', body, 'base64url') };
}

/** Lets other calls run while a large body is hashed. */
export async function describeBodyInSlices(body: Uint8Array): Promise<BodyDescription> {
  if (body.length <= SLICE_BYTES) return describeBody(body);
  const hasher = createHash('sha256');
  for (let offset = 0; offset < body.length; offset += SLICE_BYTES) {
    hasher.update(body.subarray(offset, offset + SLICE_BYTES));
    await nextTurn();
  }
  return { sizeBytes: body.length, digest: hasher.digest('base64url') };
}

/** Gathers the body that a verified seal describes, and never holds more than that. */
export class SealedBody {
  readonly #digest: string;
  readonly #bytes: Buffer;
  readonly #hasher = createHash('sha256');
  #filledBytes = 0;

  constructor({ sizeBytes, digest }: BodyDescription) {
    this.#digest = digest;
    this.#bytes = Buffer.allocUnsafe(sizeBytes);
  }

  /** False if the body is longer than was signed. */
  add(chunk: Buffer): boolean {
    if (chunk.length > this.#bytes.length - this.#filledBytes) return false;
    this.#filledBytes += chunk.copy(this.#bytes, this.#filledBytes);
    this.#hasher.update(chunk);
    return true;
  }

  /** Nothing, unless it is the body that was signed. */
  finish(): Buffer | undefined {
    const isWhole = this.#filledBytes === this.#bytes.length;
    return isWhole && this.#hasher.digest('base64url') === this.#digest ? this.#bytes : undefined;
  }
}

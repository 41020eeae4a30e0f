import type { NativeEngine, NativePut } from './addon.js';
import type { NativeRequest, Handle } from './transfer-types.js';
import { MAX_INTERACTIVE_BYTES, type PutResult } from './types.js';

/** Large enough to pay for the trip to a pool thread, small enough for many uploads at once. */
export const STAGING_BYTES = 512 * 1024;

/** Gathers the pieces of one value. A small value never leaves memory before it is put. */
export class Upload {
  readonly #engine: NativeEngine;
  readonly #request: NativeRequest;
  readonly #expectedBytes: number;
  #staging = Buffer.alloc(0);
  #stagedBytes = 0;
  #handle: Handle | undefined;

  constructor(engine: NativeEngine, request: NativeRequest, expectedBytes: number) {
    this.#expectedBytes = expectedBytes;
    this.#engine = engine;
    this.#request = request;
  }

  /** The piece is no longer needed once this resolves. */
  async write(piece: Uint8Array): Promise<void> {
    let rest = piece;
    while (rest.length > 0) {
      if (this.#stagedBytes === STAGING_BYTES) await this.#spool();
      this.#reserve(rest.length);
      const fitting = rest.subarray(0, this.#staging.length - this.#stagedBytes);
      this.#staging.set(fitting, this.#stagedBytes);
      this.#stagedBytes += fitting.length;
      rest = rest.subarray(fitting.length);
    }
  }

  async commit(put: Omit<NativePut, 'upload' | 'bytes'>): Promise<PutResult> {
    const isLarge = this.#handle !== undefined || this.#stagedBytes > MAX_INTERACTIVE_BYTES;
    if (!isLarge) return this.#engine.put(this.#request, { ...put, bytes: this.#staged() });
    await this.#spool();
    const request: NativeRequest = { ...this.#request, lane: 'batch' };
    return this.#engine.put(request, { ...put, upload: this.#handle });
  }

  /** Gives back the space of a value that was not committed. */
  close(): void {
    if (this.#handle !== undefined) this.#engine.release(this.#handle);
  }

  #staged(): Buffer {
    return this.#staging.subarray(0, this.#stagedBytes);
  }

  #reserve(extraBytes: number): void {
    const neededBytes = Math.min(this.#stagedBytes + extraBytes, STAGING_BYTES);
    if (neededBytes <= this.#staging.length) return;
    const doubledBytes = Math.min(2 * this.#staging.length, STAGING_BYTES);
    const larger = Buffer.allocUnsafe(Math.max(neededBytes, doubledBytes));
    larger.set(this.#staged());
    this.#staging = larger;
  }

  async #spool(): Promise<void> {
    this.#handle ??= this.#engine.beginUpload(this.#request, this.#expectedBytes);
    await this.#engine.append(this.#handle, this.#staged(), this.#request.span);
    this.#stagedBytes = 0;
  }
}

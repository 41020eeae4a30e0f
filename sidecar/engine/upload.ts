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

  /** The whole value, for a command. */
  async finish(): Promise<Uint8Array | Handle> {
    const isLarge = this.#handle !== undefined || this.#stagedBytes > MAX_INTERACTIVE_BYTES;
    return isLarge ? this.#spool() : this.#staged();
  }

  async commit(put: Omit<NativePut, 'value'>): Promise<PutResult> {
    const value = await this.finish();
    const lane = typeof value === 'number' ? 'batch' : this.#request.lane;
    return this.#engine.put({ ...this.#request, lane }, { ...put, value });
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

  async #spool(): Promise<Handle> {
    this.#handle ??= this.#engine.beginUpload(this.#request, this.#expectedBytes);
    await this.#engine.append(this.#handle, this.#staged(), this.#request.span);
    this.#stagedBytes = 0;
    return this.#handle;
  }
}

import type { Span } from '../system/tracing/span.js';
import type { NativeEngine, NativeValue } from './addon.js';

/**
 * One version of a value, which later writes do not change. Close it when done: until then, a
 * large value keeps its space in the pool.
 */
export class StoredValue {
  readonly version: bigint;
  readonly sizeBytes: number;
  /** When the key expires, in milliseconds since the epoch. */
  readonly expiresAtMs: number | undefined;
  /** The whole value, if it is at most 64 KiB. */
  readonly bytes: Buffer | undefined;
  readonly #engine: NativeEngine;
  readonly #snapshot: number | undefined;
  readonly #span: Span | undefined;

  /** @internal */
  constructor(engine: NativeEngine, value: NativeValue, span?: Span) {
    this.#span = span;
    this.version = value.version;
    this.sizeBytes = value.sizeBytes;
    this.expiresAtMs = value.deadlineMs === 0 ? undefined : value.deadlineMs;
    this.bytes = value.bytes;
    this.#engine = engine;
    this.#snapshot = value.snapshot;
  }

  /** Fills `target` with the bytes from `offset` on. */
  async readInto(target: Uint8Array, offset: number): Promise<void> {
    const end = offset + target.length;
    if (!Number.isSafeInteger(offset) || offset < 0 || end > this.sizeBytes) {
      throw new RangeError(`bytes ${offset} to ${end} lie outside a value of ${this.sizeBytes}`);
    }
    if (this.#snapshot === undefined) this.bytes?.copy(target, 0, offset, end);
    else await this.#engine.read(this.#snapshot, offset, target, this.#span);
  }

  close(): void {
    if (this.#snapshot !== undefined) this.#engine.release(this.#snapshot);
  }
}

import { randomUUID } from 'node:crypto';
import type { LogPlace, Logs } from '../data-log/logs.js';
import { encode } from '../protocol/encoding.js';
import {
  MAX_SHARED_VALUE_BYTES,
  messageOf,
  tryAgain,
  valueTooLarge,
} from '../protocol/refusals.js';
import { CHUNK_BYTES, type Uploaded } from './records.js';

const CHUNKS_IN_FLIGHT = 3;
const APPEND_OPTIONS = { timeoutMs: 10_000, isBulk: true };

/** Puts a large value into a partition's log. No key shows it until a change names it. */
export class LogUpload {
  readonly #logs: Logs;
  readonly #place: LogPlace;
  readonly #tenant: string;
  readonly #id = randomUUID();
  readonly #inFlight: Promise<unknown>[] = [];
  readonly #staged = Buffer.allocUnsafe(CHUNK_BYTES);
  #stagedBytes = 0;
  #chunks = 0;
  #sizeBytes = 0;

  constructor(logs: Logs, partition: number, tenant: string) {
    this.#logs = logs;
    this.#place = { log: 'changes', partition };
    this.#tenant = tenant;
  }

  get sizeBytes(): number {
    return this.#sizeBytes;
  }

  async write(piece: Uint8Array): Promise<void> {
    this.#sizeBytes += piece.length;
    if (this.#sizeBytes > MAX_SHARED_VALUE_BYTES) throw valueTooLarge();
    let rest = piece;
    while (rest.length > 0) {
      const fitting = rest.subarray(0, CHUNK_BYTES - this.#stagedBytes);
      this.#staged.set(fitting, this.#stagedBytes);
      this.#stagedBytes += fitting.length;
      rest = rest.subarray(fitting.length);
      if (this.#stagedBytes < CHUNK_BYTES) continue;
      this.#send();
      if (this.#inFlight.length >= CHUNKS_IN_FLIGHT) await this.#inFlight.shift();
    }
  }

  /** Resolves once Kafka has every chunk. */
  async finish(): Promise<Uploaded> {
    if (this.#stagedBytes > 0) this.#send();
    await Promise.all(this.#inFlight);
    return { upload: this.#id, sizeBytes: this.#sizeBytes };
  }

  /** Lets the replicas free its space at once. They would after a while anyway. */
  abort(): void {
    if (this.#chunks === 0) return;
    const record = encode({ kind: 'abort', upload: this.#id });
    this.#logs.append(this.#place, record, APPEND_OPTIONS).catch(() => undefined);
  }

  #send(): void {
    const record = encode({
      kind: 'chunk',
      tenant: this.#tenant,
      upload: this.#id,
      index: this.#chunks,
      bytes: this.#staged.subarray(0, this.#stagedBytes),
    });
    this.#chunks += 1;
    this.#stagedBytes = 0;
    const sent = this.#logs.append(this.#place, record, APPEND_OPTIONS).catch((error: unknown) => {
      throw tryAgain(messageOf(error));
    });
    // It is awaited later, or not at all once an earlier one has failed.
    sent.catch(() => undefined);
    this.#inFlight.push(sent);
  }
}

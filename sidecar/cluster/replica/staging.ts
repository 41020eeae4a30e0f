import type { LogPlace, Logs } from '../data-log/logs.js';
import type { Handle } from '../../engine/transfer-types.js';
import type { ReplicaStore } from '../../engine/replica-types.js';
import { readRecord } from '../records/read-records.js';
import { CHUNK_BYTES, type Chunk, type Uploaded } from '../records/records.js';

/** An upload that stands still for this long gives its space back, and is read again if need be. */
const IDLE_LIMIT_MS = 30_000;

interface Staged {
  handle: Handle;
  tenant: string;
  sizeBytes: number;
  usedAtMs: number;
}

/**
 * Copies the chunks of large values into the pool as they pass, so that the change which names one
 * does not hold up its partition. Whatever is missed is still in the log.
 */
export class Staging {
  readonly #store: ReplicaStore;
  readonly #logs: Logs;
  readonly #place: LogPlace;
  readonly #uploads = new Map<string, Staged>();

  constructor(store: ReplicaStore, logs: Logs, place: LogPlace) {
    this.#store = store;
    this.#logs = logs;
    this.#place = place;
  }

  /** A full pool is no fault yet: the upload may never be committed. */
  async offer(chunk: Chunk): Promise<void> {
    await this.#add(chunk).catch(() => {
      this.drop(chunk.upload);
    });
  }

  /** Undefined if the log, between these offsets, does not hold such a value. */
  async whole(tenant: string, value: Uploaded, from: number, to: number) {
    const handleIfWhole = (): Handle | undefined => {
      const staged = this.#uploads.get(value.upload);
      const isWhole = staged?.tenant === tenant && staged.sizeBytes === value.sizeBytes;
      return isWhole ? staged.handle : undefined;
    };
    if (handleIfWhole() !== undefined) return handleIfWhole();
    this.drop(value.upload);
    for await (const each of this.#logs.read(this.#place, from, to)) {
      const record = readRecord(each);
      if (record?.kind === 'chunk' && record.upload === value.upload) await this.#add(record);
    }
    return handleIfWhole();
  }

  drop(upload: string): void {
    const staged = this.#uploads.get(upload);
    if (staged !== undefined) this.#store.release(staged.handle);
    this.#uploads.delete(upload);
  }

  dropIdle(idleMs = IDLE_LIMIT_MS): void {
    for (const [upload, { usedAtMs }] of this.#uploads) {
      if (performance.now() - usedAtMs >= idleMs) this.drop(upload);
    }
  }

  get isBusy(): boolean {
    return this.#uploads.size > 0;
  }

  async #add({ upload, tenant, index, bytes }: Chunk): Promise<void> {
    if (index === 0 && !this.#uploads.has(upload)) {
      const handle = this.#store.beginReplicaUpload(tenant);
      this.#uploads.set(upload, { handle, tenant, sizeBytes: 0, usedAtMs: 0 });
    }
    const staged = this.#uploads.get(upload);
    // A chunk that was sent again comes twice.
    if (staged?.sizeBytes !== index * CHUNK_BYTES) return;
    staged.usedAtMs = performance.now();
    await this.#store.append(staged.handle, bytes);
    staged.sizeBytes += bytes.length;
  }
}

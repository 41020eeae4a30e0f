import { randomUUID } from 'node:crypto';
import type { Logs } from '../data-log/logs.js';
import type { ReplicaEntry } from '../../engine/replica-types.js';
import { MAX_INTERACTIVE_BYTES } from '../../engine/types.js';
import { encode } from '../protocol/encoding.js';
import { CHUNK_BYTES, nameOfKey, versionAt, type Seal } from '../records/records.js';
import { chunksOf, closeAll, readAcross, sizeOf, type Piece } from '../protocol/pieces.js';
import type { CheckpointBody } from './checkpoint-records.js';
import type { Contents } from './contents.js';

const APPEND_OPTIONS = { timeoutMs: 10_000, isBulk: true };
const ENTRY_OVERHEAD_BYTES = 64;
/** Of old values that wait to be written. A checkpoint that falls so far behind is given up. */
const MAX_PRESERVED_BYTES = 64 * 1024 ** 2;

type Entry = ReplicaEntry<Piece>;
type Batch = Extract<CheckpointBody, { kind: 'entries' }>;

/**
 * Writes a replica to Kafka as it was at one offset, while changes go on. A key that is about to
 * change is saved first, and the scan leaves out what is newer.
 */
export class Checkpoint {
  readonly #contents: Contents;
  readonly #logs: Logs;
  readonly #seal: Seal;
  readonly #start: CheckpointBody;
  readonly #tenants: string[];
  readonly #firstNewVersion: bigint;
  readonly #preservedKeys = new Set<string>();
  readonly #waiting: [tenant: string, entry: Entry][] = [];
  #waitingBytes = 0;
  #batch: Batch | undefined;
  #batchBytes = 0;
  #isScanning = true;
  #abandonedFor: string | undefined;

  /** Between two records of the log. */
  constructor(contents: Contents, logs: Logs) {
    const { progress } = contents;
    const { offset, clockMs, logBytes } = progress.position;
    this.#contents = contents;
    this.#logs = logs;
    this.#start = { kind: 'start', clockMs, facts: [...progress.facts()] };
    this.#tenants = contents.holdings().map(({ tenant }) => tenant);
    this.#firstNewVersion = versionAt(offset, logs.founding.foundedAtMs);
    const start = { checkpoint: randomUUID(), offset, logBytes, keepFrom: progress.keepFrom() };
    this.#seal = { kind: 'seal', ...start, first: 0, end: 0, records: 0, sizeBytes: 0 };
  }

  /** Before a change that names these keys. */
  async preserve(tenant: string, named: Uint8Array[]): Promise<void> {
    const keys = named.filter((key) => !this.#preservedKeys.has(nameOfKey(tenant, key)));
    if (keys.length === 0 || !this.#wantsMore()) return;
    const entries = await this.#contents.export(tenant, keys);
    for (const key of keys) this.#preservedKeys.add(nameOfKey(tenant, key));
    this.#keep(tenant, entries);
    if (this.#waitingBytes > MAX_PRESERVED_BYTES) this.abandon('changes came faster than it went');
  }

  abandon(reason: string): void {
    if (this.#isScanning) this.#abandonedFor ??= reason;
  }

  /** Resolves once the log has its seal. */
  async write(): Promise<void> {
    try {
      await this.#append(this.#start);
      for (const tenant of this.#tenants) {
        for await (const { keys } of this.#contents.pages(tenant)) {
          this.#keep(tenant, await this.#contents.export(tenant, keys));
          await this.#writeWaiting();
        }
      }
      this.#isScanning = false;
      await this.#writeWaiting();
      await this.#endBatch();
      const place = { log: 'changes', partition: this.#contents.progress.partition } as const;
      await this.#logs.append(place, encode(this.#seal), APPEND_OPTIONS);
    } finally {
      this.#isScanning = false;
      closeAll(this.#waiting.splice(0).map(([, { value }]) => value));
    }
  }

  #wantsMore(): boolean {
    return this.#isScanning && this.#abandonedFor === undefined;
  }

  #keep(tenant: string, entries: Entry[]): void {
    for (const entry of entries) {
      if (!this.#wantsMore() || entry.version >= this.#firstNewVersion) {
        closeAll([entry.value]);
        continue;
      }
      this.#waiting.push([tenant, entry]);
      this.#waitingBytes += memoryOf(entry);
    }
  }

  async #writeWaiting(): Promise<void> {
    for (;;) {
      if (this.#abandonedFor !== undefined) throw new Error(this.#abandonedFor);
      const [tenant, entry] = this.#waiting.shift() ?? [];
      if (tenant === undefined || entry === undefined) return;
      this.#waitingBytes -= memoryOf(entry);
      try {
        const isLarge = sizeOf(entry.value) > MAX_INTERACTIVE_BYTES;
        await (isLarge ? this.#writeLarge(tenant, entry) : this.#writeSmall(tenant, entry));
      } finally {
        closeAll([entry.value]);
      }
    }
  }

  async #writeLarge(tenant: string, { value, ...entry }: Entry): Promise<void> {
    for await (const bytes of chunksOf(value, CHUNK_BYTES)) {
      await this.#append({ kind: 'chunk', tenant, bytes });
    }
    await this.#append({ kind: 'large', tenant, ...entry });
  }

  async #writeSmall(tenant: string, entry: Entry): Promise<void> {
    const value = Buffer.allocUnsafe(sizeOf(entry.value));
    await readAcross([entry.value], value, 0);
    if (this.#batch?.tenant !== tenant || this.#batchBytes > CHUNK_BYTES) await this.#endBatch();
    this.#batch ??= { kind: 'entries', tenant, entries: [] };
    this.#batch.entries.push({ ...entry, value });
    this.#batchBytes += ENTRY_OVERHEAD_BYTES + entry.key.length + value.length;
  }

  async #endBatch(): Promise<void> {
    if (this.#batch !== undefined) await this.#append(this.#batch);
    this.#batch = undefined;
    this.#batchBytes = 0;
  }

  async #append(body: CheckpointBody): Promise<void> {
    if (this.#abandonedFor !== undefined) throw new Error(this.#abandonedFor);
    const seal = this.#seal;
    const record = encode({ checkpoint: seal.checkpoint, index: seal.records, body });
    const place = { log: 'checkpoints', partition: this.#contents.progress.partition } as const;
    const { offset } = await this.#logs.append(place, record, APPEND_OPTIONS);
    if (seal.records === 0) seal.first = offset;
    seal.end = offset + 1;
    seal.records += 1;
    seal.sizeBytes += record.length;
  }
}

function memoryOf({ key, value }: Entry): number {
  return ENTRY_OVERHEAD_BYTES + key.length + (value instanceof Uint8Array ? value.length : 0);
}

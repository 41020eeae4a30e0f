import type { Content } from '../../../engine/first-release-types.js';
import type { Handle } from '../../../engine/transfer-types.js';
import type { KafkaRecord } from '../../../kafka/client.js';
import { Marks, MAX_DELAY_MS } from './marks.js';
import type { OldLogs } from './old-logs.js';
import {
  CHUNK_BYTES,
  decodeLogRecord,
  type Change,
  type Chunk,
  type Flush,
  type Seal,
  type Uploaded,
} from './records.js';
import type { ScratchStore } from './scratch-store.js';

interface Staged {
  handle: Handle;
  tenant: string;
  sizeBytes: number;
}

/** Comes to the keys that a replica of the first release would have at the end of its log. */
export class Replay {
  readonly #logs: OldLogs;
  readonly #store: ScratchStore;
  readonly #firstVersion: bigint;
  readonly #staged = new Map<string, Staged>();
  readonly #marks = new Marks((upload) => {
    const staged = this.#staged.get(upload);
    if (staged !== undefined) this.#store.release(staged.handle);
    this.#staged.delete(upload);
  });
  #clockMs = 0;

  constructor(logs: OldLogs, store: ScratchStore, foundedAtMs: number) {
    this.#logs = logs;
    this.#store = store;
    this.#firstVersion = BigInt(foundedAtMs) << 20n;
  }

  /** Resolves with the log's last clock, which is the same for every node that converts. */
  async run(end: number): Promise<number> {
    const seal = await this.#logs.findSeal();
    if (seal !== undefined) await this.#restore(seal);
    let lastClockMs = this.#clockMs;
    for await (const record of this.#logs.read('changes', seal?.offset ?? 0, end)) {
      await this.#apply(record);
      // Each node that confirms the fence appends an empty record.
      if (record.value.length > 0) lastClockMs = this.#clockMs;
    }
    await this.#store.catchUp();
    return lastClockMs;
  }

  async #restore(seal: Seal): Promise<void> {
    const store = this.#store;
    let upload: Handle | undefined;
    for await (const body of this.#logs.checkpointOf(seal)) {
      if (body.kind === 'start') {
        this.#clockMs = body.clockMs;
        this.#marks.restore(body.facts);
      } else if (body.kind === 'entries') {
        await store.add(body.tenant, body.entries, CHUNK_BYTES);
      } else if (body.kind === 'chunk') {
        upload = await store.append(body.tenant, upload, body.bytes);
      } else if (upload !== undefined) {
        await store.add(body.tenant, [{ ...body, value: upload }], Infinity);
        store.release(upload);
        upload = undefined;
      }
    }
    // The uploads that were open then have their first chunks before the checkpoint.
    for await (const { value, offset } of this.#logs.read('changes', seal.keepFrom, seal.offset)) {
      const record = decodeLogRecord(value);
      if (record?.kind === 'chunk') await this.#stage(record, offset);
    }
  }

  async #apply(logged: KafkaRecord): Promise<void> {
    this.#clockMs = Math.max(this.#clockMs, logged.timeMs);
    const [marks, clockMs] = [this.#marks, this.#clockMs];
    const record = decodeLogRecord(logged.value);
    if (record?.kind === 'change' || record?.kind === 'flush') {
      if (marks.takeWrite(record.writer, record.sequence, clockMs))
        await this.#write(record, logged);
    } else if (record?.kind === 'chunk') {
      if (record.index === 0 && marks.startOfUpload(record.upload, clockMs) === undefined)
        marks.beginUpload(record.upload, logged.offset, clockMs);
      await this.#stage(record, logged.offset);
    } else if (record?.kind === 'abort') {
      marks.forgetLapsed(clockMs);
      marks.endUpload(record.upload);
    }
  }

  async #stage({ upload, tenant, index, bytes }: Chunk, offset: number): Promise<void> {
    if (offset < (this.#marks.startOfUpload(upload, this.#clockMs) ?? Infinity)) return;
    const staged = this.#staged.get(upload);
    const sizeBytes = staged?.sizeBytes ?? 0;
    // A chunk that was sent again comes twice.
    if (sizeBytes !== index * CHUNK_BYTES) return;
    const handle = await this.#store.append(tenant, staged?.handle, bytes);
    this.#staged.set(upload, { tenant, ...staged, handle, sizeBytes: sizeBytes + bytes.length });
  }

  async #write(record: Change | Flush, logged: KafkaRecord): Promise<void> {
    const isBlind = record.kind === 'change' && record.isBlind === true;
    const isInTime = (isBlind ? logged.timeMs : this.#clockMs) - record.sentAtMs <= MAX_DELAY_MS;
    if (record.kind === 'flush') {
      if (isInTime) await this.#store.add(record.tenant, [{ kind: 'flush' }], 0);
      return;
    }
    const { tenant, bucket, guards, allowed } = record;
    const commands = record.commands.map((words) => words.map((word) => this.#fill(tenant, word)));
    const uploads = record.commands.flat().filter((word) => 'upload' in word);
    if (isInTime && isFilled(commands)) {
      const version = this.#firstVersion + BigInt(logged.offset);
      const change = { clockMs: this.#clockMs, version, bucket, guards, commands, allowed };
      // An upload is released below, so its change cannot wait.
      await this.#store.add(tenant, [change], uploads.length > 0 ? Infinity : logged.value.length);
    }
    for (const { upload } of uploads) this.#marks.endUpload(upload);
  }

  /** Undefined for an upload that has lapsed, or is not whole. */
  #fill(tenant: string, word: Uint8Array | Uploaded): Content | undefined {
    if (word instanceof Uint8Array) return word;
    if (this.#marks.startOfUpload(word.upload, this.#clockMs) === undefined) return undefined;
    const staged = this.#staged.get(word.upload);
    const isWhole = staged?.tenant === tenant && staged.sizeBytes === word.sizeBytes;
    return isWhole ? staged.handle : undefined;
  }
}

function isFilled(commands: (Content | undefined)[][]): commands is Content[][] {
  return commands.every((words) => !words.includes(undefined));
}

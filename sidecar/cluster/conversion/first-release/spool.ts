import fs from 'node:fs/promises';
import { measureEntries, PART_BYTES, type Head } from '../../../bulk/format/entries.js';
import type { Page } from '../../../bulk/key-space.js';
import { chunksOf, type Source } from '../../../engine/pieces.js';

/** What a key takes in a pool beside its entry in an export, at most. */
const POOL_OVERHEAD_BYTES = 41;

/** Small keys as an export has them, or the value of a large one. */
interface Extent {
  tenant: string;
  large?: Head;
  start: number;
  sizeBytes: number;
}

export interface Spooled extends Pick<Extent, 'tenant' | 'large'> {
  bytes: Source;
}

/** A file with the keys of one old partition, which wait until every tenant's size is known. */
export class Spool {
  /** By tenant, about what its keys take in a pool. */
  readonly poolBytes = new Map<string, number>();
  sizeBytes = 0;
  readonly #file: string;
  readonly #extents: Extent[] = [];

  constructor(file: string) {
    this.#file = file;
  }

  async write(tenants: Iterable<string>, pagesOf: (tenant: string) => AsyncIterable<Page>) {
    const file = await fs.open(this.#file, 'w', 0o600);
    try {
      for (const tenant of tenants) {
        this.poolBytes.set(tenant, 0);
        for await (const page of pagesOf(tenant)) await this.#add(file, tenant, page);
      }
    } finally {
      await file.close();
    }
  }

  /** Each can be read until `visit` has resolved for the last. */
  async read(visit: (all: Spooled[]) => Promise<void>): Promise<void> {
    const file = await fs.open(this.#file);
    const sourceOf = ({ start, sizeBytes }: Extent): Source => ({
      sizeBytes,
      readInto: async (target, offset) => {
        const { bytesRead } = await file.read(target, 0, target.length, start + offset);
        if (bytesRead < target.length) throw new Error(`${this.#file} is cut short`);
      },
      close: () => undefined,
    });
    try {
      await visit(this.#extents.map((extent) => ({ ...extent, bytes: sourceOf(extent) })));
    } finally {
      await file.close();
    }
  }

  remove(): Promise<void> {
    return fs.rm(this.#file, { force: true });
  }

  async #add(file: fs.FileHandle, tenant: string, { entries, large, losses }: Page): Promise<void> {
    if (losses[0] !== undefined) throw new Error(`its scratch pool is damaged: ${losses[0].cause}`);
    if (entries.length > 0) {
      await file.appendFile(entries);
      this.#note({ tenant, sizeBytes: entries.length }, measureEntries(entries).keys);
    }
    if (large === undefined) return;
    for await (const part of chunksOf(large.value, PART_BYTES)) await file.appendFile(part);
    const chunkCount = Math.ceil(large.head.sizeBytes / 64 / 1024);
    this.#note({ tenant, large: large.head, sizeBytes: large.head.sizeBytes }, 1 + chunkCount);
  }

  #note(extent: Omit<Extent, 'start'>, recordCount: number): void {
    const { tenant, sizeBytes } = extent;
    this.#extents.push({ ...extent, start: this.sizeBytes });
    this.sizeBytes += sizeBytes;
    const poolBytes = sizeBytes + recordCount * POOL_OVERHEAD_BYTES;
    this.poolBytes.set(tenant, (this.poolBytes.get(tenant) ?? 0) + poolBytes);
  }
}

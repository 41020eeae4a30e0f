import fs from 'node:fs/promises';
import path from 'node:path';
import { hasCode } from '../../../engine/store-error.js';
import { MIN_POOL_BYTES } from '../../../engine/types.js';
import type { OldLogs } from './old-logs.js';
import { Replay } from './replay.js';
import { ScratchStore } from './scratch-store.js';
import { Spool } from './spool.js';

const GROWTH = 4;

export interface OldPartition {
  logs: OldLogs;
  /** Where its fenced log ends. */
  end: number;
}

/** The old cluster's keys, which are worked out on this node's disk one partition at a time. */
export class OldKeys {
  readonly #directory: string;
  readonly #foundedAtMs: number;
  readonly #kept = new Map<OldPartition, Spool>();
  #keptBytes = 0;
  /** Partitions are of much the same size, so what one has needed is tried for the next. */
  #scratchBytes = MIN_POOL_BYTES;

  /** The directory exists, and is empty. */
  constructor(directory: string, foundedAtMs: number) {
    this.#directory = directory;
    this.#foundedAtMs = foundedAtMs;
  }

  /** Resolves with what each tenant has there. The keys are kept while half the disk's room is free. */
  async measure(partition: OldPartition): Promise<Map<string, number>> {
    const spool = await this.#spool(partition);
    const { bavail, bsize } = await fs.statfs(this.#directory);
    if (this.#keptBytes + spool.sizeBytes + this.#scratchBytes < bavail * bsize) {
      this.#kept.set(partition, spool);
      this.#keptBytes += spool.sizeBytes;
    } else {
      await spool.remove();
    }
    return spool.poolBytes;
  }

  /** The caller removes it. */
  async take(partition: OldPartition): Promise<Spool> {
    const spool = this.#kept.get(partition) ?? (await this.#spool(partition));
    this.#kept.delete(partition);
    return spool;
  }

  async #spool({ logs, end }: OldPartition): Promise<Spool> {
    for (; ; this.#scratchBytes *= GROWTH) {
      const store = new ScratchStore(path.join(this.#directory, 'scratch'), this.#scratchBytes);
      try {
        const clockMs = await new Replay(logs, store, this.#foundedAtMs).run(end);
        const spool = new Spool(path.join(this.#directory, `partition-${logs.partition}`));
        await spool.write(store.tenants, (tenant) => store.pages(tenant, clockMs));
        return spool;
      } catch (error) {
        // A full pool also takes back the room of an upload that stands still.
        const isFull = hasCode(error, 'OOM') || (hasCode(error, 'TRYAGAIN') && store.hasUploads);
        if (!isFull) throw error;
      } finally {
        await store.remove();
      }
    }
  }
}

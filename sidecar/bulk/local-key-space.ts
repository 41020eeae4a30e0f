import type { BulkStore } from '../engine/addon.js';
import { closeAll, fromNative, readAcross, sizeOf } from '../engine/pieces.js';
import {
  OUTCOMES,
  type FoundValue,
  type Loaded,
  type LoadRule,
  type Outcome,
  type SourceSection,
} from '../engine/bulk-types.js';
import { StoreError } from '../engine/store-error.js';
import { encodeHead, type Head } from './format/entries.js';
import type { HeldValue, KeySpace, LargeKey, Page } from './key-space.js';

/** Keys in this node's own store. Small ones go in and out by the page, unseen by JavaScript. */
export class LocalKeySpace implements KeySpace {
  readonly #store: BulkStore;
  readonly #section: SourceSection;

  constructor(store: BulkStore, section: SourceSection) {
    this.#store = store;
    this.#section = section;
  }

  async *pages(): AsyncGenerator<Page> {
    const snapshot = await this.#store.openSnapshot(this.#section);
    try {
      for (;;) {
        const { large, isLast, ...page } = await this.#store.dumpKeys(this.#section, snapshot);
        const held = large && this.#holdLarge(large);
        try {
          yield { ...page, large: held };
        } finally {
          held?.value.close();
        }
        if (isLast) return;
      }
    } finally {
      this.#store.release(snapshot);
    }
  }

  async open(key: Buffer): Promise<HeldValue | undefined> {
    const found = await this.#store.peekKey(this.#section, key);
    return found && this.#hold(found);
  }

  load(entries: Buffer, rule: LoadRule): Promise<Loaded> {
    return this.#store.loadKeys(this.#section, entries, rule);
  }

  async loadLarge(head: Head, parts: AsyncIterable<Uint8Array>, rule: LoadRule): Promise<Outcome> {
    const store = this.#store;
    const request = { ...this.#section, lane: 'batch', key: head.key, isOwn: true } as const;
    const upload = store.beginUpload(request, head.sizeBytes);
    try {
      for await (const part of parts) await store.append(upload, part);
      const loaded = await store.loadKeys(this.#section, encodeHead(head), rule, upload);
      const outcome = OUTCOMES[loaded.outcomes[0] ?? -1] ?? 'refused';
      if (outcome === 'refused') throw new StoreError('OOM', loaded.refusal);
      return outcome;
    } finally {
      store.release(upload);
    }
  }

  #holdLarge(found: FoundValue & { key: Buffer }): LargeKey {
    const { key, deadlineMs, version } = found;
    const value = this.#hold(found);
    return { head: { key, deadlineMs, sizeBytes: value.sizeBytes }, version, value };
  }

  #hold({ deadlineMs, value }: FoundValue): HeldValue {
    const piece = fromNative(this.#store, value);
    return {
      deadlineMs,
      sizeBytes: sizeOf(piece),
      readInto: (target, offset) => readAcross([piece], target, offset),
      close() {
        closeAll([piece]);
      },
    };
  }
}

import pLimit from 'p-limit';
import type { Page } from '../../bulk/key-space.js';
import { LocalKeySpace } from '../../bulk/local-key-space.js';
import { OUTCOMES, type Section, type SourceSection } from '../../engine/bulk-types.js';
import type { SidecarEngine } from '../../engine/sidecar-engine.js';
import { dropOriginals, type OwnKey } from '../bulk/copies.js';
import { unmergedName } from './unmerged-names.js';

/** Keys that move side by side share their syncs. */
const KEYS_AT_ONCE = 128;

export type Release = NonNullable<SourceSection['writtenBy']>;

/** The shared keys that one tenant wrote on this node while the node was in no cluster. */
export class OwnKeys {
  readonly #engine: SidecarEngine;
  readonly #section: Section;

  constructor(engine: SidecarEngine, tenant: string) {
    this.#engine = engine;
    this.#section = { tenant, scope: 'shared' };
  }

  pages(writtenBy?: Release): AsyncIterable<Page> {
    return new LocalKeySpace(this.#engine.bulk, { ...this.#section, writtenBy }).pages();
  }

  async exist(writtenBy?: Release): Promise<boolean> {
    for await (const { entries, large, losses } of this.pages(writtenBy)) {
      if (entries.length > 0 || large !== undefined) return true;
      if (losses.length > 0 && writtenBy === undefined) return true;
    }
    return false;
  }

  /** Resolves with how many were still there. */
  async drop(keys: OwnKey[]): Promise<number> {
    return (await dropOriginals(this.#engine, this.#section, keys)).size;
  }

  /** Moves each to the node scope, under a name that is free. Resolves with the failures. */
  async setAside(keys: Buffer[]): Promise<unknown[]> {
    const failures: unknown[] = [];
    await pLimit(KEYS_AT_ONCE).map(keys, (key) =>
      this.#setAside(key).catch((error: unknown) => failures.push(error)),
    );
    return failures;
  }

  async #setAside(key: Buffer): Promise<void> {
    for (let name = unmergedName(key); ; name = unmergedName(name)) {
      const code = await this.#engine.bulk.moveKey(this.#section, key, name, 'merge');
      if (OUTCOMES[code] !== 'kept') return;
    }
  }
}

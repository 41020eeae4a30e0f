import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_TENANT } from '../../../engine/types.js';
import { SharedTenant, type Owners } from '../../tenants/shared-tenant.js';

const CONVERTER = 'converter';
const BEAT = 'converter-beat';
const DONE = 'done';
const PARTITION = 0;

const POLL_MS = 200;
const BEAT_MS = 1000;
const SILENCE_LIMIT_MS = 5000;

/**
 * Lets one node convert at a time, by two facts in the new cluster's log. That only saves work: two
 * nodes would write the same keys, and tenant-conversion.ts keeps a late one out.
 */
export class Turn {
  readonly #facts: SharedTenant;
  readonly #node: string;
  readonly #own: string;

  constructor(owners: Owners, node: string) {
    this.#facts = new SharedTenant(owners, DEFAULT_TENANT);
    this.#node = node;
    this.#own = `${randomUUID()} ${node}`;
  }

  /** Resolves with false if the conversion has ended meanwhile. */
  async take(onWaiting: (converter: string) => void): Promise<boolean> {
    let seen = { state: '', atMs: 0 };
    for (;;) {
      const [converter = '', beat = ''] = await this.#facts.facts(PARTITION, CONVERTER, BEAT);
      if (converter === DONE || converter === this.#own) return converter !== DONE;
      if (seen.state !== converter + beat)
        seen = { state: converter + beat, atMs: performance.now() };
      const node = converter.slice(converter.indexOf(' ') + 1);
      if (node === '' || node === this.#node || performance.now() - seen.atMs > SILENCE_LIMIT_MS) {
        const expected = { [CONVERTER]: converter, [BEAT]: beat };
        await this.#facts.setFacts(PARTITION, expected, { [CONVERTER]: this.#own });
      } else {
        onWaiting(node);
        await sleep(POLL_MS, undefined, { signal: this.#facts.owners.signal });
      }
    }
  }

  /** Resolves when another node has taken the turn. Rejects when the signal aborts. */
  async keep(signal: AbortSignal): Promise<void> {
    const expected = { [CONVERTER]: this.#own };
    for (let beat = 0; ; beat += 1) {
      await sleep(BEAT_MS, undefined, { signal });
      if (!(await this.#facts.setFacts(PARTITION, expected, { [BEAT]: String(beat) }))) return;
    }
  }

  /** From then on, every node serves. */
  async end(): Promise<void> {
    await this.#facts.setFacts(PARTITION, {}, { [CONVERTER]: DONE, [BEAT]: '' });
  }
}

import pLimit from 'p-limit';
import { hasCode } from '../../../engine/store-error.js';
import { messageOf } from '../../../system/error-message.js';
import { isUnmerged } from '../../../cluster/orphans/unmerged-names.js';
import { OUTCOMES, type Outcome, type Section } from '../../../engine/bulk-types.js';
import { decodeEntries } from '../../../bulk/format/entries.js';
import type { ImportOrder } from '../importer.js';
import { KeySpaces, type Holder } from '../scopes/key-spaces.js';
import { noCounts, type Counts } from '../protocol.js';
import { MAX_NAMED_KEYS, nameKey } from '../../../bulk/format/wording.js';
import { ClusterMove } from './cluster-move.js';

/** Keys that move side by side share their syncs, and their trips to Kafka. */
const KEYS_AT_ONCE = 128;
/** Of one key, which then stays where it is while the others go on. */
const REFUSALS = ['OOM', 'VALUE_TOO_LARGE', 'CONDITION_FAILED'] as const;

type MoveKey = (key: Buffer) => Promise<Outcome>;
type Staying = 'kept' | 'refused' | 'lost';

/** Moves keys from the node scope to the shared scope. At every moment each is in one, or both. */
export class Mover {
  readonly counts: Counts = noCounts();
  readonly #holder: Holder;
  readonly #order: ImportOrder;
  readonly #note: (text: string) => void;
  /** Held back, since a later pass may yet move those keys. */
  #notesOfPass: string[] = [];

  constructor(holder: Holder, order: ImportOrder, note: (text: string) => void) {
    this.#holder = holder;
    this.#order = order;
    this.#note = note;
  }

  /** However it ends, no write is still on its way. */
  async run(signal: AbortSignal): Promise<void> {
    const spaces = new KeySpaces(this.#holder, signal);
    // Asking for both scopes shows that the shared one can be reached.
    const sections = await spaces.select({ tenant: this.#order.tenant });
    const { counts } = this;
    const movedCount = () => counts.added + counts.replaced + counts.unchanged;
    try {
      // The keys that have left the pool may have made room for those that were refused.
      for (let before = -1; before < movedCount() && (before < 0 || counts.refused > 0);) {
        before = movedCount();
        Object.assign(counts, { kept: 0, refused: 0, lost: 0 });
        this.#notesOfPass = [];
        for (const section of sections.filter(({ scope }) => scope === 'node')) {
          await this.#moveSection(spaces, section, signal);
        }
      }
    } finally {
      for (const text of this.#notesOfPass) this.#note(text);
    }
  }

  async #moveSection(spaces: KeySpaces, section: Section, signal: AbortSignal): Promise<void> {
    const moveKey = this.#moveKeyOf(section.tenant, signal);
    const limit = pLimit(KEYS_AT_ONCE);
    const failed = new AbortController();
    const move = async (key: Buffer): Promise<void> => {
      if (signal.aborted || failed.signal.aborted || isUnmerged(key)) return;
      await this.#move(section, key, moveKey).catch((error: unknown) => {
        failed.abort(error);
      });
    };
    for await (const { entries, largeKeys, losses } of spaces.of(section).pages()) {
      for (const { key, cause } of losses) this.#countStaying('lost', nameKey(section, key), cause);
      await limit.map(decodeEntries(entries), ({ key }) => move(key));
      for (const { key } of largeKeys) await move(key);
      failed.signal.throwIfAborted();
      signal.throwIfAborted();
    }
  }

  #moveKeyOf(tenant: string, signal: AbortSignal): MoveKey {
    const { engine, cluster } = this.#holder;
    const { replaces } = this.#order;
    if (cluster === undefined) {
      return async (key) =>
        OUTCOMES[await engine.bulk.moveKey({ tenant }, key, replaces)] ?? 'refused';
    }
    const intoCluster = new ClusterMove(engine, cluster, tenant, signal);
    return (key) => intoCluster.move(key, replaces);
  }

  async #move(section: Section, key: Buffer, moveKey: MoveKey): Promise<void> {
    let outcome;
    try {
      outcome = await moveKey(key);
    } catch (error) {
      const isRefused = REFUSALS.some((code) => hasCode(error, code));
      if (!isRefused && !hasCode(error, 'IOERR')) throw error;
      this.#countStaying(isRefused ? 'refused' : 'lost', nameKey(section, key), messageOf(error));
      return;
    }
    if (outcome === 'kept') {
      const cause = 'the shared scope has another value or deadline, or a counter of its own';
      this.#countStaying(outcome, nameKey(section, key), cause);
      return;
    }
    this.counts[outcome] += 1;
    // Every one, since nothing else shows afterwards that its other value is gone.
    if (outcome !== 'replaced') return;
    this.#note(`${nameKey(section, key)} has replaced another value in the shared scope`);
  }

  #countStaying(fate: Staying, name: string, cause: string): void {
    this.counts[fate] += 1;
    if (this.counts[fate] <= MAX_NAMED_KEYS)
      this.#notesOfPass.push(`${name} stays there: ${cause}`);
  }
}

import pLimit from 'p-limit';
import { MAX_NAMED_KEYS, nameKey } from '../../../bulk/format/wording.js';
import { keysOfPage, nameOf, type OwnKey } from '../../../cluster/bulk/copies.js';
import { isUnmerged } from '../../../cluster/orphans/unmerged-names.js';
import { OUTCOMES, type LoadRule, type Outcome, type Section } from '../../../engine/bulk-types.js';
import { hasCode } from '../../../engine/store-error.js';
import { messageOf } from '../../../system/error-message.js';
import type { ImportOrder } from '../importer.js';
import { noCounts, type Counts } from '../protocol.js';
import { KeySpaces, type Holder } from '../scopes/key-spaces.js';
import { moveIntoCluster } from './cluster-move.js';

/** Keys that move side by side share their syncs. */
const KEYS_AT_ONCE = 128;
/** For keys that are written while they move into a cluster. */
const MAX_PASSES = 5;

type Staying = 'kept' | 'refused' | 'lost';

/** Moves keys from the node scope to the shared scope. At every moment each is in one, or both. */
export class Mover {
  readonly counts: Counts = noCounts();
  readonly #holder: Holder;
  readonly #order: ImportOrder;
  readonly #note: (text: string) => void;
  /** Held back, since a later pass may yet move those keys. */
  #notesOfPass: string[] = [];
  #hasMetChange = false;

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
      for (let pass = 1; ; pass += 1) {
        const before = movedCount();
        Object.assign(counts, { kept: 0, refused: 0, lost: 0 });
        this.#notesOfPass = [];
        this.#hasMetChange = false;
        for (const section of sections.filter(({ scope }) => scope === 'node')) {
          await this.#moveSection(spaces, section, signal);
        }
        if (!this.#isWorthAnotherPass(pass, movedCount() > before)) return;
      }
    } finally {
      for (const text of this.#notesOfPass) this.#note(text);
    }
  }

  #isWorthAnotherPass(pass: number, hasMoved: boolean): boolean {
    // The keys that have left the pool may have made room for those that were refused.
    return this.#hasMetChange ? pass < MAX_PASSES : hasMoved && this.counts.refused > 0;
  }

  async #moveSection(spaces: KeySpaces, from: Section, signal: AbortSignal): Promise<void> {
    const { engine, cluster } = this.#holder;
    const rule = this.#order.replaces ? 'move-over' : 'move';
    const to = await spaces.of({ ...from, scope: 'shared' });
    for await (const page of (await spaces.of(from)).pages()) {
      for (const { key, cause } of page.losses)
        this.#countStaying('lost', nameKey(from, key), cause);
      const keys = keysOfPage(page).filter((key) => !isUnmerged(nameOf(key)));
      if (cluster === undefined) {
        await this.#moveOnNode(from, keys, rule);
      } else {
        const { copies, changed } = await moveIntoCluster({ engine, from, to, rule, signal }, keys);
        for (const { original, outcome, cause } of copies)
          this.#count(from, original, outcome, cause);
        for (const key of changed)
          this.#count(from, key, 'refused', 'it is being written all the time');
        this.#hasMetChange ||= changed.length > 0;
      }
      signal.throwIfAborted();
    }
  }

  async #moveOnNode(from: Section, keys: OwnKey[], rule: LoadRule): Promise<void> {
    let failure: Error | undefined;
    await pLimit(KEYS_AT_ONCE).map(keys, async (original) => {
      const key = nameOf(original);
      try {
        if (failure !== undefined) return;
        const code = await this.#holder.engine.bulk.moveKey(from, key, key, rule);
        this.#count(from, original, OUTCOMES[code] ?? 'refused', '');
      } catch (error) {
        const fate = hasCode(error, 'IOERR') ? 'lost' : hasCode(error, 'OOM') && 'refused';
        if (fate === false) failure ??= error as Error;
        else this.#countStaying(fate, nameKey(from, key), messageOf(error));
      }
    });
    if (failure !== undefined) throw failure;
  }

  #count(from: Section, original: OwnKey, outcome: Outcome, refusal: string): void {
    const name = () => nameKey(from, nameOf(original));
    if (outcome === 'kept') {
      const cause = 'the shared scope has another value or deadline, or a counter of its own';
      this.#countStaying(outcome, name(), cause);
    } else if (outcome === 'refused') {
      this.#countStaying(outcome, name(), refusal);
    } else {
      this.counts[outcome] += 1;
    }
    // Every one, since nothing else shows afterwards that its other value is gone.
    if (outcome === 'replaced')
      this.#note(`${name()} has replaced another value in the shared scope`);
  }

  #countStaying(fate: Staying, name: string, cause: string): void {
    this.counts[fate] += 1;
    if (this.counts[fate] <= MAX_NAMED_KEYS)
      this.#notesOfPass.push(`${name} stays there: ${cause}`);
  }
}

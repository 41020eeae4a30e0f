import { Readable } from 'node:stream';
import { hasCode } from '../../engine/store-error.js';
import { messageOf } from '../../system/error-message.js';
import { OUTCOMES, type LoadRule, type Outcome, type Section } from '../../engine/bulk-types.js';
import { decodeEntries, PART_BYTES, type Head } from '../../bulk/format/entries.js';
import type { ExportReader, Item } from '../../bulk/format/export-reader.js';
import { compareWithStored } from '../../bulk/comparison.js';
import { hasPassed, type KeySpace } from '../../bulk/key-space.js';
import type { KeySpaces, Selection } from './scopes/key-spaces.js';
import { noCounts, type Counts } from './protocol.js';
import { describeLoss, MAX_NAMED_KEYS, nameKey, quote } from '../../bulk/format/wording.js';

/** Frames that are stored side by side share their syncs. */
const FRAMES_AT_ONCE = 8;

export interface ImportOrder extends Selection {
  replaces: boolean;
}

/** The export gave up on a large value half way. */
class ValueLost extends Error {}

/** Stores the keys of one export, as they are verified. */
export class Importer {
  readonly counts: Counts = noCounts();
  readonly #reader: ExportReader;
  readonly #order: ImportOrder;
  readonly #note: (text: string) => void;
  readonly #running = new Set<Promise<void>>();
  #failure: Error | undefined;

  constructor(reader: ExportReader, order: ImportOrder, note: (text: string) => void) {
    this.#reader = reader;
    this.#order = order;
    this.#note = note;
  }

  get #rule(): LoadRule {
    return this.#order.replaces ? 'replace' : 'keep';
  }

  /** However it ends, no write is still on its way. */
  async run(spaces: Pick<KeySpaces, 'of'>, signal: AbortSignal): Promise<void> {
    const { tenant, scope } = this.#order;
    let space: KeySpace | undefined;
    let hasFoundTenant = false;
    try {
      for (let item = await this.#reader.next(); item; item = await this.#reader.next()) {
        signal.throwIfAborted();
        if (this.#failure !== undefined) break;
        if (item.kind === 'section') {
          const { section } = item;
          const isTenant = section.tenant === (tenant ?? section.tenant);
          const isWanted = isTenant && section.scope === (scope ?? section.scope);
          hasFoundTenant ||= isTenant;
          space = isWanted ? await spaces.of(section) : undefined;
        } else if (space !== undefined) {
          await this.#take(space, item);
        }
      }
    } finally {
      await Promise.all(this.#running);
    }
    if (this.#failure !== undefined) throw this.#failure;
    if (tenant !== undefined && !hasFoundTenant) {
      throw new Error(`the export has no tenant named ${quote(tenant)}`);
    }
  }

  /** Parts come here only if their value is not wanted any more. */
  async #take(space: KeySpace, item: Item): Promise<void> {
    const { section } = item;
    if (item.kind === 'keys') await this.#start(this.#loadSmall(space, section, item.entries));
    if (item.kind === 'lost') this.#countLoss(item);
    if (item.kind !== 'large') return;
    const { head } = item;
    try {
      if (head.sizeBytes > PART_BYTES) {
        await this.#loadLarge(space, section, head, this.#partsOf(head));
      } else {
        await this.#start(this.#loadLarge(space, section, head, only(await this.#nextPart())));
      }
    } catch (error) {
      if (!(error instanceof ValueLost)) throw error;
    }
  }

  /** Resolves when there is room for more. */
  async #start(work: Promise<void>): Promise<void> {
    const watched = work
      .catch((error: unknown) => void (this.#failure ??= error as Error))
      .finally(() => this.#running.delete(watched));
    this.#running.add(watched);
    if (this.#running.size >= FRAMES_AT_ONCE) await Promise.race(this.#running);
  }

  async #nextPart(): Promise<Buffer> {
    const item = await this.#reader.next();
    if (item?.kind === 'part') return item.bytes;
    if (item?.kind === 'lost') this.#countLoss(item);
    throw new ValueLost();
  }

  async *#partsOf({ sizeBytes }: Head): AsyncGenerator<Buffer> {
    for (let offset = 0; offset < sizeBytes; offset += PART_BYTES) yield await this.#nextPart();
  }

  async #loadSmall(space: KeySpace, section: Section, bytes: Buffer): Promise<void> {
    const { outcomes, refusal } = await space.load(bytes, this.#rule);
    let entries: Head[] | undefined;
    outcomes.forEach((code, index) => {
      const outcome = OUTCOMES[code] ?? 'refused';
      if (!this.#count(outcome)) return;
      entries ??= decodeEntries(bytes);
      this.#name(outcome, nameKey(section, entries[index]?.key), refusal);
    });
  }

  async #loadLarge(space: KeySpace, section: Section, head: Head, parts: AsyncIterable<Buffer>) {
    const { replaces } = this.#order;
    let outcome: Outcome | undefined = hasPassed(head.deadlineMs) ? 'expired' : undefined;
    let refusal = '';
    try {
      // The parts can be read once, to compare them or to store them.
      if (!replaces) outcome ??= await compareWithStored(space, head, parts);
      outcome ??= await space.loadLarge(head, parts, this.#rule);
    } catch (error) {
      if (!hasCode(error, 'OOM') && !hasCode(error, 'VALUE_TOO_LARGE')) throw error;
      outcome = 'refused';
      refusal = messageOf(error);
    }
    if (this.#count(outcome)) this.#name(outcome, nameKey(section, head.key), refusal);
  }

  /** Returns whether to name the key. */
  #count(outcome: Outcome): boolean {
    this.counts[outcome] += 1;
    return (outcome === 'kept' || outcome === 'refused') && this.counts[outcome] <= MAX_NAMED_KEYS;
  }

  #name(outcome: Outcome, name: string, refusal: string): void {
    const fate = outcome === 'kept' ? 'differs, and is kept as it is' : `was refused: ${refusal}`;
    this.#note(`${name} ${fate}`);
  }

  #countLoss({ section, loss }: Extract<Item, { kind: 'lost' }>): void {
    this.counts.lost += 1;
    if (this.counts.lost <= MAX_NAMED_KEYS) this.#note(describeLoss(section, loss));
  }
}

function only(part: Buffer): AsyncIterable<Buffer> {
  return Readable.from([part]);
}

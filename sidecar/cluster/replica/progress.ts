import { z } from 'zod';
import type { Note } from '../../engine/replica-types.js';
import { countSchema, NewerFormat } from '../protocol/encoding.js';
import { sealSchema, type Seal } from '../records/records.js';

const MINUTE_MS = 60_000;
/** A record that took longer than this to reach the log does not count. */
const MAX_DELAY_MS = 5 * MINUTE_MS;
/** Twice that, so that no repeat of a forgotten writer's record can count. */
const WRITER_MEMORY_MS = 2 * MAX_DELAY_MS;
const UPLOAD_LIFETIME_MS = 15 * MINUTE_MS;

const NOTE_VERSION = 1;
const POSITION = 'position';
const SEAL = 'seal';
const WRITER = 'writer/';
const UPLOAD = 'upload/';

const positionSchema = z.object({
  version: z.literal(NOTE_VERSION),
  partitions: countSchema,
  offset: countSchema,
  clockMs: countSchema,
  logBytes: countSchema,
  /** False while keys are copied in or out. */
  isWhole: z.boolean(),
  hasCaughtUp: z.boolean(),
});
/** A writer's last sequence number, or the offset of an upload's first chunk, and when. */
const markSchema = z.object({ at: countSchema, timeMs: countSchema });

export type Position = z.infer<typeof positionSchema>;
type Mark = z.infer<typeof markSchema>;
export type Facts = Map<string, Mark | Seal | undefined>;

/** Notes to commit with a replica's keys, and what to do once they are. */
export interface Step {
  notes: Note[];
  take: () => void;
}

/**
 * How far a replica has come, and what it must remember of the log besides its keys. All of it
 * follows from the log alone, so replicas agree on it.
 */
export class Progress {
  readonly partition: number;
  position: Position;
  readonly #marks = new Map<string, Mark>();
  #seal: Seal | undefined;

  constructor(partition: number, partitions: number) {
    this.partition = partition;
    const start = { offset: 0, clockMs: 0, logBytes: 0, isWhole: false, hasCaughtUp: false };
    this.position = { version: NOTE_VERSION, partitions, ...start };
  }

  /** Of every replica that the pool holds. */
  static load(notes: Required<Note>[]): Progress[] {
    const loaded = new Map<number, Progress>();
    for (const { name, value } of notes) {
      const partition = Number.parseInt(name);
      const progress = loaded.get(partition) ?? new Progress(partition, 0);
      loaded.set(partition, progress);
      const fact = name.slice(name.indexOf('/') + 1);
      const parsed = JSON.parse(value) as { version?: number };
      if ((parsed.version ?? 0) > NOTE_VERSION) {
        throw new NewerFormat('the pool holds replicas of a newer release; upgrade this sidecar');
      }
      if (fact === POSITION) progress.position = positionSchema.parse(parsed);
      else progress.#set(fact, Progress.parseFact(fact, parsed));
    }
    return [...loaded.values()];
  }

  static parseFact(name: string, value: unknown): Mark | Seal {
    return (name === SEAL ? sealSchema : markSchema).parse(value);
  }

  /** The newest checkpoint that counts. */
  get seal(): Seal | undefined {
    return this.#seal;
  }

  /** All but the position. */
  facts(): Facts {
    const facts: Facts = new Map(this.#marks);
    return this.#seal === undefined ? facts : facts.set(SEAL, this.#seal);
  }

  hasSeen(writer: string, sequence: number): boolean {
    return sequence <= (this.#marks.get(WRITER + writer)?.at ?? -1);
  }

  static isTooLate(sentAtMs: number, clockMs: number): boolean {
    return clockMs - sentAtMs > MAX_DELAY_MS;
  }

  /** The offset of its first chunk, unless it has ended or lapsed. */
  startOfUpload(upload: string, clockMs = this.position.clockMs): number | undefined {
    const mark = this.#marks.get(UPLOAD + upload);
    return mark !== undefined && clockMs - mark.timeMs <= UPLOAD_LIFETIME_MS ? mark.at : undefined;
  }

  /** From where a replica that starts at this position still needs the log. */
  keepFrom(): number {
    const starts = [...this.#marks.keys()]
      .filter((name) => name.startsWith(UPLOAD))
      .map((name) => this.startOfUpload(name.slice(UPLOAD.length)) ?? Infinity);
    return Math.min(this.position.offset, ...starts);
  }

  factsOfWrite(writer: string, sequence: number, clockMs: number, uploads: string[]): Facts {
    const isKnown = this.#marks.has(WRITER + writer);
    const facts = isKnown ? new Map<string, Mark | Seal | undefined>() : this.#lapsed(clockMs);
    for (const upload of uploads) facts.set(UPLOAD + upload, undefined);
    return facts.set(WRITER + writer, { at: sequence, timeMs: clockMs });
  }

  /** Without an offset, the upload ends. */
  factsOfUpload(upload: string, clockMs: number, offset?: number): Facts {
    const mark = offset === undefined ? undefined : { at: offset, timeMs: clockMs };
    return this.#lapsed(clockMs).set(UPLOAD + upload, mark);
  }

  /**
   * A checkpoint counts only if it is later than the last in both topics. Trimming behind an
   * earlier one, however late, then cannot harm it.
   */
  factsOfSeal(seal: Seal): Facts {
    const last = this.#seal;
    const isLater = last === undefined || (seal.offset > last.offset && seal.first > last.first);
    return new Map(isLater ? [[SEAL, seal]] : []);
  }

  step(changed: Partial<Position>, facts: Facts = new Map()): Step {
    const position = { ...this.position, ...changed };
    const notes = [this.#note(POSITION, position)];
    for (const [name, fact] of facts) notes.push(this.#note(name, fact));
    const take = (): void => {
      this.position = position;
      for (const [name, fact] of facts) this.#set(name, fact);
    };
    return { notes, take };
  }

  /** Back to an empty replica that is not whole. */
  reset(): Step {
    const forgotten: Facts = new Map([...this.facts().keys()].map((name) => [name, undefined]));
    return this.step(new Progress(this.partition, this.position.partitions).position, forgotten);
  }

  /** What removes the last note, after a reset. */
  lastNotes(): Note[] {
    return [this.#note(POSITION, undefined)];
  }

  #lapsed(clockMs: number): Facts {
    const lapsed: Facts = new Map();
    for (const [name, { timeMs }] of this.#marks) {
      const lifetimeMs = name.startsWith(UPLOAD) ? UPLOAD_LIFETIME_MS : WRITER_MEMORY_MS;
      if (clockMs - timeMs > lifetimeMs) lapsed.set(name, undefined);
    }
    return lapsed;
  }

  #set(name: string, fact: Mark | Seal | undefined): void {
    if (name === SEAL) this.#seal = fact as Seal | undefined;
    else if (fact === undefined) this.#marks.delete(name);
    else this.#marks.set(name, fact as Mark);
  }

  #note(name: string, fact: object | undefined): Note {
    return { name: `${this.partition}/${name}`, value: fact && JSON.stringify(fact) };
  }
}

import { z } from 'zod';

const MINUTE_MS = 60_000;
/** A record that took longer than this to reach the log does not count. */
export const MAX_DELAY_MS = 5 * MINUTE_MS;
const WRITER_MEMORY_MS = 2 * MAX_DELAY_MS;
const UPLOAD_LIFETIME_MS = 15 * MINUTE_MS;

/** A writer's last sequence number, or the offset of an upload's first chunk, and when. */
const markSchema = z.object({ at: z.int(), timeMs: z.int() });
type Mark = z.infer<typeof markSchema>;

/**
 * What a replica of the first release remembered of its log, beside the keys. It forgets at the same
 * records as that replica did, since a forgotten writer's repeat can count again.
 */
export class Marks {
  readonly #writers = new Map<string, Mark>();
  readonly #uploads = new Map<string, Mark>();
  readonly #onUploadEnded: (upload: string) => void;

  constructor(onUploadEnded: (upload: string) => void) {
    this.#onUploadEnded = onUploadEnded;
  }

  /** From the start of a checkpoint. */
  restore(facts: [name: string, fact: unknown][]): void {
    for (const [name, fact] of facts) {
      const [kind, id = ''] = name.split('/');
      if (kind === 'writer') this.#writers.set(id, markSchema.parse(fact));
      if (kind === 'upload') this.#uploads.set(id, markSchema.parse(fact));
    }
  }

  /** False if the writer has had this sequence number, or a later one. */
  takeWrite(writer: string, sequence: number, clockMs: number): boolean {
    const last = this.#writers.get(writer);
    if (last !== undefined && sequence <= last.at) return false;
    if (last === undefined) this.forgetLapsed(clockMs);
    this.#writers.set(writer, { at: sequence, timeMs: clockMs });
    return true;
  }

  /** The offset of its first chunk, unless it has ended or lapsed. */
  startOfUpload(upload: string, clockMs: number): number | undefined {
    const mark = this.#uploads.get(upload);
    return mark !== undefined && clockMs - mark.timeMs <= UPLOAD_LIFETIME_MS ? mark.at : undefined;
  }

  beginUpload(upload: string, offset: number, clockMs: number): void {
    this.forgetLapsed(clockMs);
    this.#uploads.set(upload, { at: offset, timeMs: clockMs });
  }

  endUpload(upload: string): void {
    if (this.#uploads.delete(upload)) this.#onUploadEnded(upload);
  }

  forgetLapsed(clockMs: number): void {
    for (const [writer, { timeMs }] of this.#writers) {
      if (clockMs - timeMs > WRITER_MEMORY_MS) this.#writers.delete(writer);
    }
    for (const upload of this.#uploads.keys()) {
      if (this.startOfUpload(upload, clockMs) === undefined) this.endUpload(upload);
    }
  }
}

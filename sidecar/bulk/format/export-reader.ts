import { isDeepStrictEqual } from 'node:util';
import type { Loss, Section } from '../../engine/bulk-types.js';
import { withoutControls } from './wording.js';
import type { ByteReader } from './byte-reader.js';
import { decodeLargeHead, measureEntries, PART_BYTES, type Head } from './entries.js';
import { FrameReader, type Frame } from './frames.js';
import { parseRecord, type Records, type Totals } from './records.js';

/** A large value's parts follow it, unless a loss ends them. */
export type Item = { section: Section } & (
  | { kind: 'section' }
  | { kind: 'keys'; entries: Buffer }
  | { kind: 'large'; head: Head }
  | { kind: 'part'; bytes: Buffer }
  | { kind: 'lost'; loss: Loss }
);

/** Reads an export, and throws at the first thing that is wrong with it. */
export class ExportReader {
  /** Of what has been read whole. */
  readonly totals: Totals = { keys: 0, valueBytes: 0, lost: 0 };
  readonly beginning: Records['begin'];
  readonly #frames: FrameReader;
  #section: Section | undefined;
  #large: { sizeBytes: number; lackingBytes: number } | undefined;

  private constructor(frames: FrameReader, beginning: Records['begin']) {
    this.#frames = frames;
    this.beginning = beginning;
  }

  static async open(input: ByteReader): Promise<ExportReader> {
    const frames = new FrameReader(input);
    await frames.readPreamble();
    const { kind, payload } = await frames.read();
    const beginning = blamingTheStream(frames, () => {
      if (kind !== 'begin') throw new Error(`it begins with a "${kind}" frame`);
      return parseRecord(kind, payload);
    });
    return new ExportReader(frames, beginning);
  }

  /** Undefined at the end mark, after which it must not be called again. */
  async next(): Promise<Item | undefined> {
    const frames = this.#frames;
    const frame = await frames.read();
    if (frame.kind === 'failed') {
      const { cause } = blamingTheStream(frames, () => parseRecord('failed', frame.payload));
      throw new Error(`the export broke off: ${withoutControls(cause)}`);
    }
    const item = blamingTheStream(frames, () => this.#interpret(frame));
    if (item === undefined) await frames.expectNoMore();
    return item;
  }

  #interpret({ kind, payload }: Frame): Item | undefined {
    const isInPlace = kind === 'lost' || (kind === 'part') === (this.#large !== undefined);
    if (isInPlace && kind === 'end') {
      if (isDeepStrictEqual(parseRecord(kind, payload), this.totals)) return undefined;
      throw new Error('its end mark counts other keys than it holds');
    }
    if (kind === 'section') this.#section = parseRecord(kind, payload);
    const section = this.#section;
    if (isInPlace && section !== undefined) {
      if (kind === 'section') return { kind, section };
      if (kind === 'keys') return { kind, section, entries: this.#countEntries(payload) };
      if (kind === 'large') return { kind, section, head: this.#beginLarge(payload) };
      if (kind === 'part') return { kind, section, bytes: this.#countPart(payload) };
      if (kind === 'lost') return { kind, section, loss: this.#countLoss(payload) };
    }
    throw new Error(`a "${kind}" frame is out of place`);
  }

  #countEntries(payload: Buffer): Buffer {
    const { keys, valueBytes } = measureEntries(payload);
    this.totals.keys += keys;
    this.totals.valueBytes += valueBytes;
    return payload;
  }

  #beginLarge(payload: Buffer): Head {
    const head = decodeLargeHead(payload);
    this.#large = { sizeBytes: head.sizeBytes, lackingBytes: head.sizeBytes };
    return head;
  }

  #countPart(payload: Buffer): Buffer {
    const large = this.#large;
    if (large === undefined || payload.length !== Math.min(PART_BYTES, large.lackingBytes)) {
      throw new Error('a part of a value has the wrong size');
    }
    large.lackingBytes -= payload.length;
    if (large.lackingBytes > 0) return payload;
    this.totals.keys += 1;
    this.totals.valueBytes += large.sizeBytes;
    this.#large = undefined;
    return payload;
  }

  #countLoss(payload: Buffer): Loss {
    const { key, cause } = parseRecord('lost', payload);
    this.#large = undefined;
    this.totals.lost += 1;
    return { key: key === undefined ? undefined : Buffer.from(key, 'base64'), cause };
  }
}

function blamingTheStream<Value>(frames: FrameReader, interpret: () => Value): Value {
  try {
    return interpret();
  } catch (error) {
    throw frames.damage((error as Error).message);
  }
}

// The outer layer of an export: preamble and frames. See docs/internals/export-format.md.
import { crc32 } from 'node:zlib';
import type { ByteReader } from './byte-reader.js';

export const FORMAT_VERSION = 1;
const MAX_PAYLOAD_BYTES = 4 * 1024 ** 2;

/** Numbered from 1 in the stream. */
const KINDS = ['begin', 'section', 'keys', 'large', 'part', 'lost', 'end', 'failed'] as const;
const MAGIC = Buffer.from('NSEXPORT');
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);
const PREAMBLE_BYTES = 16;
const HEADER_BYTES = 20;
const CHECKSUM_BYTES = 4;

export type FrameKind = (typeof KINDS)[number];

export interface Frame {
  kind: FrameKind;
  payload: Buffer;
}

/** Puts the checksum of the other bytes in the last four. */
function seal(bytes: Buffer): Buffer {
  bytes.writeUInt32LE(crc32(bytes.subarray(0, -CHECKSUM_BYTES)), bytes.length - CHECKSUM_BYTES);
  return bytes;
}

function isSealed(bytes: Buffer): boolean {
  const expected = bytes.readUInt32LE(bytes.length - CHECKSUM_BYTES);
  return crc32(bytes.subarray(0, -CHECKSUM_BYTES)) === expected;
}

export function preamble(version = FORMAT_VERSION): Buffer {
  const bytes = Buffer.alloc(PREAMBLE_BYTES);
  MAGIC.copy(bytes);
  bytes.writeUInt32LE(version, MAGIC.length);
  return seal(bytes);
}

/** Makes the headers of one stream's frames, in their order. */
export class FrameWriter {
  #number = 0;
  #checksum = 0;

  headerOf({ kind, payload }: Frame): Buffer {
    if (payload.length === 0 || payload.length > MAX_PAYLOAD_BYTES) {
      throw new RangeError(`a frame cannot hold ${payload.length} bytes`);
    }
    this.#checksum = crc32(payload, this.#checksum);
    const header = Buffer.alloc(HEADER_BYTES);
    header.writeUInt32LE(KINDS.indexOf(kind) + 1, 0);
    header.writeUInt32LE(this.#number++ % 2 ** 32, 4);
    header.writeUInt32LE(payload.length, 8);
    header.writeUInt32LE(this.#checksum, 12);
    return seal(header);
  }
}

/** Gives a frame only once it is verified. */
export class FrameReader {
  readonly #input: ByteReader;
  readonly #startBytes: number;
  #frameStartBytes = 0;
  #number = 0;
  #checksum = 0;

  constructor(input: ByteReader) {
    this.#input = input;
    this.#startBytes = input.offsetBytes;
  }

  async readPreamble(): Promise<void> {
    const bytes = await this.#input.take(PREAMBLE_BYTES);
    if (bytes.length === 0) throw new Error('the input is empty, so it is not an export');
    if (bytes.subarray(0, GZIP_MAGIC.length).equals(GZIP_MAGIC)) {
      throw new Error('the input is compressed with gzip; pipe it through "gzip -dc" first');
    }
    if (!bytes.subarray(0, MAGIC.length).equals(MAGIC.subarray(0, bytes.length))) {
      throw new Error(`the input is not an export: it does not start with "${MAGIC.toString()}"`);
    }
    if (bytes.length < PREAMBLE_BYTES) throw this.#cutShort();
    if (!isSealed(bytes)) throw this.damage('its preamble fails its checksum');
    const version = bytes.readUInt32LE(MAGIC.length);
    if (version === FORMAT_VERSION) return;
    throw new Error(
      `the export has format version ${version}, and this release reads only version ` +
        `${FORMAT_VERSION}. Import it with a newer nearstore.`,
    );
  }

  async read(): Promise<Frame> {
    this.#frameStartBytes = this.#offsetBytes;
    const header = await this.#takeAll(HEADER_BYTES);
    if (!isSealed(header)) throw this.damage("a frame's header fails its checksum");
    const [number, due] = [header.readUInt32LE(4), this.#number++ % 2 ** 32];
    if (number !== due) {
      throw this.damage(`frame ${number} is out of order, where frame ${due} should be`);
    }
    const kind = KINDS[header.readUInt32LE(0) - 1];
    if (kind === undefined) throw this.damage(`frame ${number} is of an unknown kind`);
    const sizeBytes = header.readUInt32LE(8);
    if (sizeBytes === 0 || sizeBytes > MAX_PAYLOAD_BYTES) {
      throw this.damage(`frame ${number} claims to have ${sizeBytes} bytes`);
    }
    const payload = await this.#takeAll(sizeBytes);
    this.#checksum = crc32(payload, this.#checksum);
    if (this.#checksum !== header.readUInt32LE(12)) {
      throw this.damage(`frame ${number} fails its checksum`);
    }
    return { kind, payload };
  }

  async expectNoMore(): Promise<void> {
    this.#frameStartBytes = this.#offsetBytes;
    if ((await this.#input.take(1)).length > 0) throw this.damage('more follows its end mark');
  }

  /** At the frame that was read last. */
  damage(cause: string): Error {
    return new Error(`the export is damaged at byte ${this.#frameStartBytes}: ${cause}`);
  }

  get #offsetBytes(): number {
    return this.#input.offsetBytes - this.#startBytes;
  }

  async #takeAll(sizeBytes: number): Promise<Buffer> {
    const bytes = await this.#input.take(sizeBytes);
    if (bytes.length < sizeBytes) throw this.#cutShort();
    return bytes;
  }

  #cutShort(): Error {
    return new Error(`the export is cut short: it has no end mark in ${this.#offsetBytes} bytes`);
  }
}

const NEWLINE = 0x0a;

/** Takes exact amounts from a stream whose pieces have any size. */
export class ByteReader {
  /** How much has been taken. */
  offsetBytes = 0;
  readonly #pieces: AsyncIterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  constructor(source: AsyncIterable<Buffer>) {
    this.#pieces = source[Symbol.asyncIterator]();
  }

  /** Gives fewer only at the end of the stream. */
  async take(sizeBytes: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let lacking = sizeBytes; lacking > 0 && (await this.#fill());) {
      const part = this.#takeHeld(lacking);
      parts.push(part);
      lacking -= part.length;
    }
    return parts.length === 1 && parts[0] !== undefined ? parts[0] : Buffer.concat(parts);
  }

  /** Undefined if the stream ends before the line does. */
  async takeLine(maxBytes: number): Promise<string | undefined> {
    let line = Buffer.alloc(0);
    while (await this.#fill()) {
      const end = this.#held.indexOf(NEWLINE);
      line = Buffer.concat([line, this.#takeHeld(end < 0 ? Infinity : end + 1)]);
      if (line.length > maxBytes) throw new Error(`a line has more than ${maxBytes} bytes`);
      if (end >= 0) return line.toString();
    }
    return undefined;
  }

  async *rest(): AsyncGenerator<Buffer> {
    while (await this.#fill()) yield this.#takeHeld(Infinity);
  }

  async #fill(): Promise<boolean> {
    while (this.#held.length === 0) {
      const next = await this.#pieces.next();
      if (next.done === true) return false;
      this.#held = next.value;
    }
    return true;
  }

  #takeHeld(maxBytes: number): Buffer {
    const taken = this.#held.subarray(0, maxBytes);
    this.#held = this.#held.subarray(taken.length);
    this.offsetBytes += taken.length;
    return taken;
  }
}

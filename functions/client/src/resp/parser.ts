const CR = 0x0d;
const LF = 0x0a;
const MINUS = 0x2d;
const ZERO = 0x30;
const [STATUS, ERROR, INTEGER, BULK, ARRAY] = Buffer.from('+-:$*');
const MAX_EXACT_DIGITS = 15;
const MAX_LINE_BYTES = 64 * 1024;

/** An error reply. */
export class Refusal {
  constructor(readonly text: string) {}
}

/** A status is `true`, since no caller needs its text. A small bulk is a view of its chunk. */
export type Reply = true | null | number | bigint | Buffer | Refusal | Reply[];

function parseInteger(chunk: Buffer, start: number, end: number): number | bigint {
  if (end - start > MAX_EXACT_DIGITS) {
    const exact = BigInt(chunk.toString('latin1', start, end));
    return Number.isSafeInteger(Number(exact)) ? Number(exact) : exact;
  }
  const isNegative = chunk[start] === MINUS;
  let value = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    const digit = (chunk[at] ?? 0) - ZERO;
    if (digit < 0 || digit > 9) throw new Error('a number in a reply is malformed');
    value = value * 10 + digit;
  }
  return isNegative ? -value : value;
}

/** Parses RESP2 as it arrives. Only an unfinished line is ever looked at twice. */
export class ReplyParser {
  readonly #onReply: (reply: Reply) => void;
  readonly #openArrays: { items: Reply[]; length: number }[] = [];
  #unfinishedLine: Buffer | undefined;
  /** `receivedBytes` runs two past the value, over its line end. */
  #unfinishedBulk: { value: Buffer; receivedBytes: number } | undefined;

  constructor(onReply: (reply: Reply) => void) {
    this.#onReply = onReply;
  }

  /** Throws if the bytes are not RESP, after which the parser is of no more use. */
  feed(received: Buffer): void {
    const chunk = this.#unfinishedLine ? Buffer.concat([this.#unfinishedLine, received]) : received;
    this.#unfinishedLine = undefined;
    let start = this.#continueBulk(chunk, 0);
    while (start < chunk.length) {
      let end = start + 1;
      while (end < chunk.length && chunk[end] !== LF) end++;
      if (end === chunk.length) {
        if (end - start > MAX_LINE_BYTES) throw new Error('a line in a reply has no end');
        this.#unfinishedLine = chunk.subarray(start);
        return;
      }
      if (chunk[end - 1] !== CR) throw new Error('a line in a reply does not end in CRLF');
      start = this.#takeLine(chunk, start, end - 1);
    }
  }

  /** Returns where the next line starts. */
  #takeLine(chunk: Buffer, start: number, end: number): number {
    const type = chunk[start];
    const next = end + 2;
    if (type === STATUS) this.#emit(true);
    else if (type === ERROR) this.#emit(new Refusal(chunk.toString('utf8', start + 1, end)));
    else if (type === INTEGER) this.#emit(parseInteger(chunk, start + 1, end));
    else if (type === BULK || type === ARRAY) {
      const length = Number(parseInteger(chunk, start + 1, end));
      if (length < 0) this.#emit(null);
      else if (type === BULK) return this.#takeBulk(chunk, next, length);
      else if (length === 0) this.#emit([]);
      else this.#openArrays.push({ items: [], length });
    } else throw new Error('a reply is not RESP');
    return next;
  }

  #takeBulk(chunk: Buffer, start: number, sizeBytes: number): number {
    const end = start + sizeBytes;
    if (end + 2 <= chunk.length) {
      this.#emit(chunk.subarray(start, end));
      return end + 2;
    }
    this.#unfinishedBulk = { value: Buffer.allocUnsafe(sizeBytes), receivedBytes: 0 };
    return this.#continueBulk(chunk, start);
  }

  #continueBulk(chunk: Buffer, start: number): number {
    const bulk = this.#unfinishedBulk;
    if (bulk === undefined) return start;
    const { value, receivedBytes } = bulk;
    const takenBytes = Math.min(chunk.length - start, value.length + 2 - receivedBytes);
    if (receivedBytes < value.length) chunk.copy(value, receivedBytes, start);
    bulk.receivedBytes += takenBytes;
    if (bulk.receivedBytes === value.length + 2) {
      this.#unfinishedBulk = undefined;
      this.#emit(value);
    }
    return start + takenBytes;
  }

  #emit(reply: Reply): void {
    const array = this.#openArrays.at(-1);
    if (array === undefined) this.#onReply(reply);
    else if (array.items.push(reply) === array.length) {
      this.#openArrays.pop();
      this.#emit(array.items);
    }
  }
}

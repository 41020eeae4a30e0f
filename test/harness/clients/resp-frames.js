/** Encodes one command. Strings are latin1. */
export function encodeCommand(args) {
  const bulks = args.map(String).map((arg) => `$${arg.length}\r\n${arg}\r\n`);
  return `*${args.length}\r\n${bulks.join('')}`;
}

function parseBlob(buffer, type, length, start) {
  const end = start + length + 2;
  if (buffer.length < end) return { neededBytes: end };
  if (buffer.toString('latin1', end - 2, end) !== '\r\n') {
    throw new Error(`a bulk string of ${length} bytes does not end in CRLF`);
  }
  return { frame: { type, value: buffer.toString('latin1', start, end - 2) }, end };
}

function parseAggregate(buffer, type, count, start) {
  const value = [];
  let end = start;
  while (value.length < count) {
    const element = parseFrame(buffer, end);
    if (element.frame === undefined) return element;
    value.push(element.frame);
    end = element.end;
  }
  return { frame: { type, value }, end };
}

/**
 * Parses one RESP2 or RESP3 reply into `{ type, value }`, where the type is its first byte.
 * Returns `{ frame, end }`, or `{ neededBytes }` when the buffer is too short.
 */
export function parseFrame(buffer, start = 0) {
  const lineEnd = buffer.indexOf('\r\n', start);
  if (lineEnd < 0) return { neededBytes: buffer.length + 1 };
  const type = String.fromCharCode(buffer[start]);
  const line = buffer.toString('latin1', start + 1, lineEnd);
  const end = lineEnd + 2;

  if (type === '_' || ('$*'.includes(type) && line === '-1')) {
    return { frame: { type, value: null }, end };
  }
  if ('+-:,#('.includes(type)) return { frame: { type, value: line }, end };
  if (/^\d+$/.test(line)) {
    if ('$='.includes(type)) return parseBlob(buffer, type, Number(line), end);
    if ('*~'.includes(type)) return parseAggregate(buffer, type, Number(line), end);
    if (type === '%') return parseAggregate(buffer, type, 2 * Number(line), end);
  }
  throw new Error(`not a RESP reply: ${JSON.stringify(type + line.slice(0, 80))}`);
}

/** A frame as a JavaScript value. An error is `{ error: text }`, and a map is a flat array. */
export function plainValue({ type, value }) {
  if (Array.isArray(value)) return value.map(plainValue);
  if (type === '-') return { error: value };
  if (type === ':') return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
  return value;
}

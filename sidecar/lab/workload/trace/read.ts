import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { peek, toUtf8 } from '../../../system/files/text-stream.js';
import type { Supervision } from '../../../system/terminal/supervision.js';
import { messageOf } from '../target.js';
import {
  columnName,
  CSV_OPTIONS,
  detectLayout,
  LineError,
  splitLine,
  type Layout,
} from './layout.js';
import { Notation } from './notation.js';
import { Trace } from './trace.js';

const HEAD_BYTES = 64 * 1024;
const NOTATION_ROWS = 500;

/** Looks ahead, since the number that explains a doubtful one may stand below it. */
function notationOf(head: string, { format, delimiter, columns, firstLine }: Layout): Notation {
  const notation = new Notation(delimiter);
  const lines = head.split(/\r\n|\n|\r/, firstLine + NOTATION_ROWS);
  // The last one may be cut short.
  if (Buffer.byteLength(head) >= HEAD_BYTES) lines.pop();
  for (const line of lines.slice(firstLine - 1)) {
    const row = splitLine(line, delimiter);
    for (const name of format.numberColumns) notation.observe(row[columns.indexOf(name)] ?? '');
  }
  return notation;
}

function rowReader(layout: Layout, notation: Notation, trace: Trace): (row: string[]) => void {
  const { format, columns } = layout;
  const positions = new Map(columns.map((name, position) => [name, position]));
  const leastCells = Math.max(...format.columns.map((name) => columns.indexOf(name)));
  // The header comes again wherever files were joined.
  const isHeader = (row: string[]): boolean =>
    columns.every((name, position) => columnName(row[position] ?? '') === name);

  return (row) => {
    if (row.every((cell) => cell === '') || isHeader(row)) return;
    if (row.length < leastCells || row.slice(columns.length).some((cell) => cell !== '')) {
      throw new Error(`expected ${columns.length} fields, but the row has ${row.length}`);
    }
    const cell = (column: string): string => {
      const position = positions.get(column);
      const text = position === undefined ? '' : (row[position] ?? '');
      return column === format.keyColumn ? text : text.trim();
    };
    for (const request of format.requestsIn(cell, notation)) trace.add(request);
  };
}

async function parseTrace(file: AsyncIterable<Buffer>, signal?: AbortSignal): Promise<Trace> {
  const [head, text] = await peek(toUtf8(file), HEAD_BYTES);
  const layout = detectLayout(head.toString());
  const trace = new Trace();
  const readRow = rowReader(layout, notationOf(head.toString(), layout), trace);
  let lastLine = layout.firstLine - 1;

  const parser = parse({
    ...CSV_OPTIONS,
    delimiter: layout.delimiter,
    from_line: layout.firstLine,
    on_record: (row: string[], { lines }): null => {
      lastLine = lines;
      try {
        readRow(row);
      } catch (error) {
        throw new LineError(lines, messageOf(error));
      }
      return null;
    },
  });
  try {
    await pipeline(text, parser.resume(), { signal });
  } catch (error) {
    // The parser notices an open quote only far behind the row that has it.
    throw error instanceof CsvError ? new LineError(lastLine + 1, error.message) : error;
  }
  if (trace.length === 0) throw new Error('the trace has no requests');
  return trace;
}

/** Reads a trace in any format of docs/internals/replay.md. An error starts with its file and line. */
export async function readTrace(
  path: string,
  { signal, onProgress }: Supervision = {},
): Promise<Trace> {
  async function* chunks(): AsyncIterable<Buffer> {
    const { size } = await fs.promises.stat(path);
    const file = fs.createReadStream(path);
    for await (const chunk of file) {
      if (size > 0) onProgress?.('Reading the trace', file.bytesRead / size);
      yield chunk as Buffer;
    }
  }

  const file = chunks();
  try {
    return await parseTrace(file, signal);
  } catch (error) {
    const place = error instanceof LineError ? `${path}:${error.line}` : path;
    throw new Error(`${place}: ${describe(error)}`, { cause: error });
  } finally {
    await file[Symbol.asyncIterator]().return?.();
  }
}

function describe(error: unknown): string {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') return 'no such file';
  if (code === 'EISDIR') return 'this is a directory';
  if (code?.startsWith('Z_')) return `the gzip data is damaged or cut short (${messageOf(error)})`;
  return messageOf(error);
}

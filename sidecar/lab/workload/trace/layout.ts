// Finds where a trace's table starts, how its columns are parted, and which format it is in.
import type { Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { editDistance } from '../../../config/values/spelling.js';
import { FORMATS, type TraceFormat } from './formats.js';

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_TITLE_LINES = 100;

export const CSV_OPTIONS = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  skip_empty_lines: true,
  trim: true,
  // Bounds what an unclosed quote can swallow.
  max_record_size: 1024 * 1024,
} satisfies Options;

export interface Layout {
  format: TraceFormat;
  delimiter: string;
  columns: string[];
  /** The line of the header, or of the first row where there is none. Counted from 1. */
  firstLine: number;
}

/** A fault that belongs to one line of a file. */
export class LineError extends Error {
  constructor(
    readonly line: number,
    message: string,
  ) {
    super(message);
  }
}

/** Without case, spacing, or a unit that the column has anyway. */
export function columnName(cell: string): string {
  const name = cell.toLowerCase().replace(/[([](s|sec|seconds|b|bytes)[)\]]/, '');
  return name.replace(/[\s_-]/g, '');
}

export function splitLine(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...CSV_OPTIONS, delimiter })[0] ?? [];
  } catch {
    // A title may hold any quotes, and a quoted cell may go on in the next line.
    return line.split(delimiter);
  }
}

/** Every way to read each line as the start of a table. */
function* candidatesIn(head: string): Generator<Layout> {
  for (const [index, line] of head.split(/\r\n|\n|\r/, MAX_TITLE_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const cells = splitLine(line, delimiter);
      for (const format of FORMATS) {
        if (format.recognisesRow?.(cells) === false) continue;
        const columns = format.recognisesRow ? format.columns : cells.map(columnName);
        yield { format, delimiter, columns, firstLine: index + 1 };
      }
    }
  }
}

function refuseRepeatedColumns({ format, columns, firstLine }: Layout): void {
  for (const name of [...format.columns, ...(format.optionalColumns ?? [])]) {
    if (columns.indexOf(name) !== columns.lastIndexOf(name)) {
      throw new LineError(firstLine, `the header has two columns named ${name}`);
    }
  }
}

/** Other columns are ignored, so a misspelt one that is optional would be lost in silence. */
function refuseMisspeltColumns({ format, columns, firstLine }: Layout): void {
  for (const name of format.optionalColumns ?? []) {
    if (columns.includes(name)) continue;
    const withSuffix = new RegExp(`^${name}(\\W|(id|name|ms|secs?|seconds)$)`);
    const near = columns.find((each) => withSuffix.test(each) || editDistance(each, name) <= 1);
    if (near === undefined) continue;
    throw new LineError(firstLine, `unknown column "${near}"; did you mean "${name}"?`);
  }
}

export function detectLayout(head: string): Layout {
  if (head.trim() === '') throw new Error('the file is empty');
  let nearMiss: LineError | undefined;
  for (const layout of candidatesIn(head)) {
    const needed = layout.format.columns;
    const missing = needed.filter((name) => !layout.columns.includes(name));
    if (missing.length === 0) {
      refuseRepeatedColumns(layout);
      refuseMisspeltColumns(layout);
      return layout;
    }
    if (missing.length <= needed.length / 2) {
      const problem = `the header lacks ${missing.join(', ')}; it has ${layout.columns.join(', ')}`;
      nearMiss ??= new LineError(layout.firstLine, problem);
    }
  }
  throw (
    nearMiss ??
    new LineError(
      1,
      'expected a header with time, op, key and size, or the Azure blob or MSR Cambridge format',
    )
  );
}

// Reads single cells. An error names the cell's value and the cause; the reader adds the place.
import { parseBytes, parseDurationMs } from '../../config/units.js';

export const MAX_VALUE_BYTES = 2 ** 31;

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const ISO_DATE =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(Z|UTC|[+-][\d:]+)?$/i;
/** Three digits behind one mark: either thousands or a fraction. */
const ONE_GROUP = /^[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*$/;
/** With thousands and a fraction both marked, each mark's meaning is plain. */
const GROUPED_WITH_FRACTION = /^([1-9]\d{0,2}([.,'’\s])\d{3}(?:\2\d{3})*)(?!\2)[.,](\d+)$/;

/** How one file writes numbers, as far as it has been read. */
export interface Notation {
  delimiter: string;
  hasDecimalComma?: boolean;
  /** A number like 1.300, which is 1300 to someone who writes decimal commas. */
  doubtfulNumber?: string;
}

function refuseMixedMarks(text: string, notation: Notation): void {
  notation.hasDecimalComma ||= /,\d+$/.test(text);
  if (text.includes('.') && ONE_GROUP.test(text)) notation.doubtfulNumber ??= text;
  const { hasDecimalComma, doubtfulNumber: doubtful } = notation;
  if (hasDecimalComma && doubtful !== undefined) {
    const readings = `${doubtful.replace('.', '')} or ${doubtful.replace('.', ',')}`;
    throw new Error(`"${doubtful}" is ambiguous in a file with decimal commas; write ${readings}`);
  }
}

function withoutThousands(text: string): string {
  const [, whole, , fraction = ''] = GROUPED_WITH_FRACTION.exec(text) ?? [];
  return whole === undefined ? text : `${whole.replace(/\D/g, '')}.${fraction}`;
}

function parseDecimal(column: string, text: string, notation: Notation): number | undefined {
  // Where commas part the columns, the locale is not one that writes decimal commas.
  if (notation.delimiter === ',' && text.includes(',') && ONE_GROUP.test(text)) {
    const readings = `${text.replace(',', '')} or ${text.replace(',', '.')}`;
    throw new Error(`${column} "${text}" is ambiguous; write ${readings}`);
  }
  refuseMixedMarks(text, notation);
  const pointed = withoutThousands(text).replace(',', '.');
  const number = NUMBER.test(pointed) ? Number(pointed) : NaN;
  return Number.isFinite(number) ? number : undefined;
}

/** A date with no zone is UTC, so that a trace means the same on every machine. */
function parseIsoSeconds(text: string): number | undefined {
  const [, date, minute = '00:00', second = '0', zone = 'Z'] = ISO_DATE.exec(text) ?? [];
  if (date === undefined) return undefined;
  const offset = /^[+-]/.test(zone) ? zone.replace(/^(...)$/, '$1:00') : 'Z';
  const minuteMs = Date.parse(`${date}T${minute}${offset}`);
  return Number.isNaN(minuteMs) ? undefined : minuteMs / 1000 + Number(second.replace(',', '.'));
}

/** Seconds, from a number in the column's own unit or from a date. */
export function parseTime(text: string, notation: Notation, unitsPerSecond = 1): number {
  const units = parseDecimal('time', text, notation);
  const seconds = units === undefined ? parseIsoSeconds(text) : units / unitsPerSecond;
  if (seconds === undefined) {
    throw new Error(
      `time "${text}" is neither a plain number nor a date like 2024-01-31T12:00:00Z`,
    );
  }
  return seconds;
}

function parseByteCount(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  if (ONE_GROUP.test(text) && text.endsWith('000')) {
    const readings = `${text.replace(/\D/, '')} or ${text.slice(0, -4)}`;
    throw new Error(`size "${text}" is ambiguous; write ${readings}`);
  }
  // There are no fractions of a byte, so these marks can only part thousands.
  if (GROUPED.test(text)) return Number(text.replace(/\D/g, ''));
  const pointed = withoutThousands(text).replace(/,(?!\d{3}\b)/, '.');
  return NUMBER.test(pointed) ? Number(pointed) : parseBytes(pointed);
}

export function parseSize(text: string): number {
  const bytes = parseByteCount(text);
  if (!Number.isInteger(bytes) || bytes < 0) {
    throw new Error(`size "${text}" is not a whole number of bytes`);
  }
  if (bytes > MAX_VALUE_BYTES) throw new Error(`size "${text}" is above the limit of 2 GiB`);
  return bytes;
}

/** An offset names a key, so one that a spreadsheet has rounded would merge distinct keys. */
export function parseOffset(text: string): string {
  const digits = GROUPED.test(text) ? text.replace(/\D/g, '') : text.replace(/[.,]0+$/, '');
  if (!/^\d+$/.test(digits)) throw new Error(`offset "${text}" is not a whole number in full`);
  return digits;
}

export function parseTtlSeconds(text: string, notation: Notation): number {
  if (text === '') return 0;
  const seconds = parseDecimal('ttl', text, notation) ?? parseDurationMs(text) / 1000;
  if (seconds < 0) throw new Error(`ttl "${text}" is negative; leave it empty for no expiry`);
  return seconds;
}

export function parseChoice<Choice extends string>(
  column: string,
  text: string,
  choices: readonly Choice[],
): Choice {
  const lowered = text.toLowerCase();
  const choice = choices.find((candidate) => candidate === lowered);
  if (choice === undefined) {
    throw new Error(`${column} ${JSON.stringify(text)} is not one of ${choices.join(', ')}`);
  }
  return choice;
}

export function parseOptionalName(column: string, text: string): string | undefined {
  // Different names would otherwise become the same one.
  if (text.includes('\uFFFD')) {
    throw new Error(`${column} "${text}" is not UTF-8; save the file as UTF-8 or UTF-16`);
  }
  return text === '' ? undefined : text;
}

export function parseName(column: string, text: string): string {
  const name = parseOptionalName(column, text);
  if (name === undefined) throw new Error(`${column} is empty`);
  return name;
}

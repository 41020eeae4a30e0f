// Reads single cells. An error names the cell's value and the cause; the reader adds the place.
import { parseBytes, parseDurationMs } from '../../../config/values/units.js';
import { messageOf } from '../target.js';
import { parseDateSeconds } from './dates.js';
import type { Notation } from './notation.js';

export const MAX_VALUE_BYTES = 2 ** 31;
/** The most that `Nearstore-TTL` takes. */
export const MAX_TTL_SECONDS = 999_999_999_999;

const GROUPED = /^[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*$/;
/** How a spreadsheet shows, and then saves, a number of twelve digits or more. */
const ROUNDED = /^\d([.,]\d{1,6})?E\+1\d$/;
const WITH_UNIT = /^[\d.,][\d.,_'’\s]*(e[+-]?\d+\s*)?\p{L}+$/iu;
/** A spreadsheet translates them when it saves. */
const TRUE_WORDS = /^(true|1|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const FALSE_WORDS = /^(false|0|falsch|faux|falso|onwaar)$/i;

function parseDurationSeconds(column: string, text: string): number {
  try {
    return parseDurationMs(text) / 1000;
  } catch (error) {
    throw new Error(`${column} ${messageOf(error)}`, { cause: error });
  }
}

/** Seconds, from a number in the column's own unit, a duration or a date. */
export function parseTime(text: string, notation: Notation, unitsPerSecond = 1): number {
  if (ROUNDED.test(text)) {
    throw new Error(
      `time "${text}" has been rounded by a spreadsheet; save it with all its digits`,
    );
  }
  const units = notation.read('time', text);
  if (Number.isNaN(units) && WITH_UNIT.test(text)) {
    notation.noteTime(text, false);
    return parseDurationSeconds('time', text);
  }
  const isDate = Number.isNaN(units);
  const seconds = isDate ? parseDateSeconds(text) : units / unitsPerSecond;
  if (seconds === undefined) {
    throw new Error(
      `time "${text}" is neither a plain number nor a date like 2024-01-31T12:00:00Z`,
    );
  }
  notation.noteTime(text, isDate);
  return seconds;
}

export function parseSize(text: string, notation: Notation): number {
  const number = notation.readWhole('size', text);
  const bytes = Number.isNaN(number) ? parseBytes(text) : number;
  if (!Number.isInteger(bytes) || bytes < 0) {
    throw new Error(`size "${text}" is not a whole number of bytes`);
  }
  if (bytes > MAX_VALUE_BYTES) throw new Error(`size "${text}" is above the limit of 2 GiB`);
  return bytes;
}

export function parseTruth(column: string, text: string): boolean {
  if (TRUE_WORDS.test(text)) return true;
  if (FALSE_WORDS.test(text)) return false;
  throw new Error(`${column} ${JSON.stringify(text)} is not one of true, false`);
}

/** An offset names a key, so one that a spreadsheet has rounded would merge distinct keys. */
export function parseOffset(text: string): string {
  const digits = GROUPED.test(text) ? text.replace(/\D/g, '') : text.replace(/[.,]0+$/, '');
  if (!/^\d+$/.test(digits)) throw new Error(`offset "${text}" is not a whole number in full`);
  return digits;
}

export function parseTtlSeconds(text: string, notation: Notation): number {
  if (text === '') return 0;
  const number = notation.read('ttl', text);
  const seconds = Number.isNaN(number) ? parseDurationSeconds('ttl', text) : number;
  if (seconds < 0) throw new Error(`ttl "${text}" is negative; leave it empty for no expiry`);
  if (seconds > MAX_TTL_SECONDS) {
    throw new Error(
      `ttl "${text}" is above ${MAX_TTL_SECONDS} seconds; leave it empty for no expiry`,
    );
  }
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

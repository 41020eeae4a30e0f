import {
  decimalMarkShownBy,
  describeDoubt,
  doubtfulMarkOf,
  otherMark,
  parseNumber,
  type DecimalMark,
} from '../../../config/values/numbers.js';

/** Spreadsheets choose the delimiter by the decimal mark. Tabs come from any locale. */
const LIKELY_MARKS: Partial<Record<string, DecimalMark>> = { ',': '.', '|': '.', ';': ',' };

/** How one file writes numbers and times. Its plain numbers decide what one like 1.300 means. */
export class Notation {
  readonly #likelyMark: DecimalMark | undefined;
  readonly #shownMarks = new Set<DecimalMark>();
  /** The first doubtful number, and the decimal mark by which it was read. */
  #decided: { text: string; mark: DecimalMark } | undefined;
  #hasDates: boolean | undefined;

  constructor(delimiter: string) {
    this.#likelyMark = LIKELY_MARKS[delimiter];
  }

  /** Throws if this number shows that an earlier one may have been misread. */
  observe(text: string): void {
    const mark = decimalMarkShownBy(text);
    if (mark === undefined) return;
    this.#shownMarks.add(mark);
    if (this.#decided === undefined || this.#decided.mark === mark) return;
    throw new Error(`beside "${text}", the earlier ${describeDoubt(this.#decided.text)}`);
  }

  /** NaN for what is no number. */
  read(column: string, text: string): number {
    if (/^\d{1,20}$/.test(text)) return Number(text);
    const doubtful = doubtfulMarkOf(text);
    if (doubtful === undefined) {
      this.observe(text);
      return parseNumber(text);
    }
    const [mark = doubtful === this.#likelyMark ? doubtful : undefined] = this.#shownMarks;
    if (mark === undefined || this.#shownMarks.size > 1) {
      throw new Error(`${column} ${describeDoubt(text)}`);
    }
    this.#decided ??= { text, mark };
    return parseNumber(text, mark);
  }

  /** For a column without fractions, where the mark in 1.200 parts thousands. In 1.000 it may not. */
  readWhole(column: string, text: string): number {
    const doubtful = doubtfulMarkOf(text);
    if (doubtful === undefined || this.#shownMarks.size > 0) return this.read(column, text);
    if (text.endsWith('000')) throw new Error(`${column} ${describeDoubt(text)}`);
    return parseNumber(text, otherMark(doubtful));
  }

  noteTime(text: string, isDate: boolean): void {
    // A date among times that count from zero would put decades between two requests.
    this.#hasDates ??= isDate;
    if (this.#hasDates === isDate) return;
    const [kind, others] = isDate ? ['date', 'numbers'] : ['number', 'dates'];
    throw new Error(`time "${text}" is a ${kind}, but the times above it are ${others}`);
  }
}

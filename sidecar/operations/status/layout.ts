// Lays out text for a terminal. Whatever passes through here cannot control one.
import { printable } from '../view-model/wording.js';
import type { Cell, Column, Level } from '../view-model/view.js';

export interface Screen {
  columns: number;
  hasColour: boolean;
}

const GAP = '  ';
/** A last column with less room than this goes below its row. */
const LEAST_WRAP_WIDTH = 20;

const MARKS: Record<Level, string> = { ok: '✓', warning: '!', critical: '✗' };
const STYLES = { ok: 32, warning: 33, critical: 31, bold: 1, dim: 2 };

const WIDE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uff01-\uff60]/gu;

export function widthOf(text: string): number {
  return Array.from(text.replace(/[\p{M}\p{Cf}]/gu, '').replace(WIDE, '..')).length;
}

export function paint(screen: Screen, text: string, style?: keyof typeof STYLES): string {
  const safe = printable(text);
  const code = style === undefined ? NaN : STYLES[style];
  return screen.hasColour && Number.isInteger(code) ? `\x1b[${code}m${safe}\x1b[0m` : safe;
}

/** A level shows as a mark too, since colour may be off or unseen. */
export function marked({ text, level }: Cell): string {
  return printable(level === undefined ? text : `${MARKS[level]} ${text}`);
}

/** Breaks at spaces only, so that a path can still be copied. */
export function wrap(text: string, width: number): string[] {
  const [first = '', ...rest] = printable(text).split(' ');
  const lines: string[] = [];
  let line = first;
  for (const word of rest) {
    if (widthOf(`${line} ${word}`) <= width) line += ` ${word}`;
    else {
      lines.push(line);
      line = word;
    }
  }
  return [...lines, line];
}

/** The first line starts with `lead`, and the others line up with its end. */
export function paragraph(screen: Screen, lead: string, text: string, level?: Level): string[] {
  const indent = ' '.repeat(widthOf(lead));
  return wrap(text, screen.columns - indent.length).map(
    (line, index) => (index === 0 ? printable(lead) : indent) + paint(screen, line, level),
  );
}

/** A header, and then the rows. A last column of words wraps. */
export function table(screen: Screen, columns: Column[], rows: Cell[][]): string[] {
  const header = columns.map(({ label }): Cell => ({ text: label }));
  const widths = columns.map((_, index) =>
    [header, ...rows].reduce(
      (most, row) => Math.max(most, widthOf(marked(row[index] ?? { text: '' }))),
      0,
    ),
  );
  const fixedCount = columns.at(-1)?.isFigure ? columns.length : columns.length - 1;
  const indent = widths
    .slice(0, fixedCount)
    .reduce((sum, each) => sum + each + GAP.length, GAP.length);

  return [header, ...rows].flatMap((row) => {
    const styleOf = ({ level }: Cell) => (row === header ? 'dim' : level);
    const fixed = row.slice(0, fixedCount).map((each, index) => {
      const padding = ' '.repeat((widths[index] ?? 0) - widthOf(marked(each)));
      const text = paint(screen, marked(each), styleOf(each));
      return columns[index]?.isFigure ? padding + text : text + padding;
    });
    const start = GAP + fixed.join(GAP);
    const last = row[fixedCount];
    if (last === undefined) return [start];
    const room = screen.columns - indent;
    if (room < Math.min(LEAST_WRAP_WIDTH, widths.at(-1) ?? 0)) {
      if (row === header) return [start];
      return [
        start,
        ...paragraph(screen, GAP + GAP, `${header.at(-1)?.text ?? ''}: ${marked(last)}`),
      ];
    }
    return wrap(marked(last), room).map(
      (line, index) =>
        (index === 0 ? start + GAP : ' '.repeat(indent)) + paint(screen, line, styleOf(last)),
    );
  });
}

/** A table with as many of its columns as fit, and at least two. */
export function leadingColumns(screen: Screen, columns: Column[], rows: Cell[][]): string[] {
  const lay = (on: Screen, count: number) =>
    table(
      on,
      columns.slice(0, count),
      rows.map((row) => row.slice(0, count)),
    );
  const plain = { ...screen, hasColour: false };
  let count = columns.length;
  while (count > 2 && lay(plain, count).some((line) => widthOf(line) > screen.columns)) count -= 1;
  return lay(screen, count);
}

export function shortened(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const letters = Array.from(text).slice(0, width);
  while (widthOf(letters.join('')) >= width) letters.pop();
  return `${letters.join('')}…`;
}

// Numbers as people write them, in settings, flags and traces alike.

export type DecimalMark = '.' | ',';

const PLAIN = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^([1-9]\d{0,2}([.,'’_\s])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?$/;
const ONE_GROUP = /^[1-9]\d{0,2}([.,])\d{3}$/;

export function otherMark(mark: DecimalMark): DecimalMark {
  return mark === '.' ? ',' : '.';
}

/** The mark of a number like 1,300 or 1.300, which may part thousands or start a fraction. */
export function doubtfulMarkOf(text: string): DecimalMark | undefined {
  return ONE_GROUP.exec(text)?.[1] as DecimalMark | undefined;
}

/** The decimal mark of whoever wrote this number, if the number shows it. */
export function decimalMarkShownBy(text: string): DecimalMark | undefined {
  if (ONE_GROUP.test(text)) return undefined;
  if (PLAIN.test(text)) return /[.,]/.exec(text)?.[0] as DecimalMark | undefined;
  const [, , separator, mark] = GROUPED.exec(text) ?? [];
  if (separator === '.' || separator === ',') return otherMark(separator);
  return mark as DecimalMark | undefined;
}

/** Gives a spelling of each reading that leaves no doubt. */
export function describeDoubt(number: string, unit = ''): string {
  const fraction = String(Number(number.replace(',', '.')));
  const plainFraction = ONE_GROUP.test(fraction) ? `${fraction}0` : fraction;
  const thousands = number.replace(/\D/, '');
  return `"${number}${unit}" is ambiguous; write ${thousands}${unit} or ${plainFraction}${unit}`;
}

/** NaN for what is no number. A doubtful one is refused unless the writer's mark is known. */
export function parseNumber(written: string, decimalMark?: DecimalMark): number {
  const text = written.trim();
  const mark = doubtfulMarkOf(text);
  if (mark !== undefined && decimalMark === undefined) throw new Error(describeDoubt(text));
  if (mark !== undefined && mark !== decimalMark) return Number(text.replace(mark, ''));
  if (PLAIN.test(text)) {
    const number = Number(text.replace(',', '.'));
    return Number.isFinite(number) ? number : NaN;
  }
  const [, whole, , , fraction = ''] = GROUPED.exec(text) ?? [];
  return whole === undefined ? NaN : Number(`${whole.replace(/\D/g, '')}.${fraction}`);
}

/** For a factor or a weight. 1.125 is taken as any program prints it, but none prints 1.500. */
export function parseFactor(text: string): number {
  return parseNumber(text, /\.\d\d[1-9]$/.test(text.trim()) ? '.' : undefined);
}

/** NaN for what is not a whole number of 0 or more. */
export function parseCount(text: string): number {
  const count = parseNumber(text);
  return Number.isSafeInteger(count) && count >= 0 ? count : NaN;
}

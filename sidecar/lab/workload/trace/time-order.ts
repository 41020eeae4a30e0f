import type { Column } from './column.js';

const DIGIT_VALUES = 2 ** 16;

/**
 * Row numbers in order of time, with ties in the order of the file. It is a radix sort because
 * sorting with a comparator copies every row onto the JavaScript heap, twice.
 */
export function timeOrder(times: Column, rows: number): Uint32Array {
  let order = new Uint32Array(rows).map((_, row) => row);
  if (order.every((row) => row === 0 || times.get(row - 1) <= times.get(row))) return order;

  // The bits of doubles that are not negative sort as the doubles do.
  const earliest = order.reduce((least, row) => Math.min(least, times.get(row)), Infinity);
  const bits = new DataView(new ArrayBuffer(8));
  const digits = new Uint16Array(rows);
  let sorted = new Uint32Array(rows);

  for (let digitOffset = 0; digitOffset < 8; digitOffset += 2) {
    const next = new Uint32Array(DIGIT_VALUES + 1);
    for (let row = 0; row < rows; row++) {
      bits.setFloat64(0, Math.abs(times.get(row) - earliest), true);
      const digit = bits.getUint16(digitOffset, true);
      digits[row] = digit;
      next[digit + 1] = (next[digit + 1] ?? 0) + 1;
    }
    for (let digit = 1; digit < DIGIT_VALUES; digit++) {
      next[digit] = (next[digit] ?? 0) + (next[digit - 1] ?? 0);
    }
    for (const row of order) {
      const digit = digits[row] ?? 0;
      const position = next[digit] ?? 0;
      sorted[position] = row;
      next[digit] = position + 1;
    }
    [order, sorted] = [sorted, order];
  }
  return order;
}

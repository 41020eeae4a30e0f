import { describeDoubt, doubtfulMarkOf, parseNumber } from './numbers.js';

const BYTES_PER_UNIT = new Map<string, number>([
  ['', 1],
  ['b', 1],
  ['byte', 1],
  ['bytes', 1],
  ...['k', 'm', 'g', 't'].flatMap((prefix, index): [string, number][] => [
    [prefix, 1000 ** (index + 1)],
    [`${prefix}b`, 1000 ** (index + 1)],
    [`${prefix}i`, 1024 ** (index + 1)],
    [`${prefix}ib`, 1024 ** (index + 1)],
  ]),
]);

const MS_PER_UNIT = new Map(
  Object.entries({
    ns: 1e-6,
    // The micro sign, and the Greek letter that looks just like it.
    'us \u00b5s \u03bcs usec': 1e-3,
    'ms msec': 1,
    's sec secs second seconds': 1000,
    'm min mins minute minutes': 60_000,
    'h hr hour hours': 3_600_000,
    'd day days': 86_400_000,
  }).flatMap(([names, ms]) => names.split(' ').map((name) => [name, ms] as const)),
);

/** NaN for what is not an amount with one of these units. */
function parseQuantity(text: string, scales: Map<string, number>): number {
  const [, amount = '', unit = ''] = /^([\d.,](?:.*\d)?)(\D*)$/u.exec(text.trim()) ?? [];
  const scale = scales.get(unit.trim().toLowerCase());
  if (scale === undefined) return NaN;
  if (doubtfulMarkOf(amount) !== undefined) throw new Error(describeDoubt(amount, unit));
  const number = parseNumber(amount);
  // A fraction of a byte is a size whose unit was forgotten.
  return scales === BYTES_PER_UNIT && scale === 1 && number % 1 !== 0 ? NaN : number * scale;
}

/** Reads a size such as `512`, `800KB` or `2Gi` as bytes. KB is 1,000 and KiB is 1,024. */
export function parseBytes(text: string): number {
  // Whoever writes one letter large and the other small may mean the difference.
  if (/[KMGT]i?b\s*$/.test(text)) {
    throw new Error(`"${text}" may be bits or bytes; give bytes, as ${text.replace('b', 'B')}`);
  }
  const bytes = Math.round(parseQuantity(text, BYTES_PER_UNIT));
  if (!Number.isSafeInteger(bytes)) {
    throw new Error(`"${text}" is not a size; write it like 512B, 800KB or 2GiB`);
  }
  return bytes;
}

/** Reads a rate such as `500MB/s`. */
export function parseBytesPerSecond(text: string): number {
  const [, size = ''] = /^(.*)\/\s*s(?:ec)?$/i.exec(text.trim()) ?? [];
  const bytes = parseQuantity(size, BYTES_PER_UNIT);
  // Mb/s and kb/s mean bits to most who write them.
  if (!Number.isFinite(bytes) || /b\s*$/.test(size)) {
    throw new Error(`"${text}" is not a rate in bytes; write it like 500MB/s or 1GiB/s`);
  }
  return Math.round(bytes);
}

/** Reads a duration such as `250us`, `1.5s` or `30d` as milliseconds. The unit is required. */
export function parseDurationMs(text: string): number {
  if (/\d\s*M\s*$/.test(text)) {
    throw new Error(`"${text}" may be minutes or months; write it like 5min or 30d`);
  }
  const ms = parseQuantity(text, MS_PER_UNIT);
  if (!Number.isFinite(ms)) {
    throw new Error(`"${text}" is not a duration; write it like 250us, 10s or 30d`);
  }
  return ms;
}

export function parseDurationUs(text: string): number {
  return Math.round(parseDurationMs(text) * 1e6) / 1000;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${String(Number((bytes / 1024 ** power).toFixed(1)))} ${units[power] ?? ''}`;
}

const BYTES_PER_UNIT = new Map<string, number>([
  ['', 1],
  ['b', 1],
  ...['k', 'm', 'g', 't'].flatMap((prefix, index): [string, number][] => [
    [prefix, 1000 ** (index + 1)],
    [`${prefix}b`, 1000 ** (index + 1)],
    [`${prefix}i`, 1024 ** (index + 1)],
    [`${prefix}ib`, 1024 ** (index + 1)],
  ]),
]);

const MS_PER_UNIT = new Map<string, number>([
  ['ns', 1e-6],
  ['us', 1e-3],
  ['µs', 1e-3],
  ['μs', 1e-3],
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['min', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
]);

function parseQuantity(text: string, scales: Map<string, number>): number | undefined {
  const [, amount, unit] = /^(\d+(?:\.\d+)?|\.\d+)\s*(\D*)$/u.exec(text.trim()) ?? [];
  const scale = unit === undefined ? undefined : scales.get(unit.toLowerCase());
  return scale === undefined ? undefined : Number(amount) * scale;
}

/** Reads a size such as `512`, `800KB` or `2Gi` as bytes. KB is 1,000 and KiB is 1,024. */
export function parseBytes(text: string): number {
  const bytes = Math.round(parseQuantity(text, BYTES_PER_UNIT) ?? NaN);
  if (!Number.isSafeInteger(bytes)) {
    throw new Error(`"${text}" is not a size; write it like 512B, 800KB or 2GiB`);
  }
  return bytes;
}

/** Reads a rate such as `500MB/s`. */
export function parseBytesPerSecond(text: string): number {
  const [, size = ''] = /^(.*)\/\s*s$/i.exec(text.trim()) ?? [];
  const bytes = parseQuantity(size, BYTES_PER_UNIT);
  // Mb/s means bits to most who write it.
  if (bytes === undefined || !Number.isFinite(bytes) || /[KMGT]i?b/.test(size)) {
    throw new Error(`"${text}" is not a rate in bytes; write it like 500MB/s or 1GiB/s`);
  }
  return Math.round(bytes);
}

/** Reads a duration such as `250us`, `1.5s` or `30d` as milliseconds. The unit is required. */
export function parseDurationMs(text: string): number {
  const ms = parseQuantity(text, MS_PER_UNIT);
  if (ms === undefined || !Number.isFinite(ms)) {
    throw new Error(`"${text}" is not a duration; write it like 250us, 10s or 30d`);
  }
  return ms;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${String(Number((bytes / 1024 ** power).toFixed(1)))} ${units[power] ?? ''}`;
}

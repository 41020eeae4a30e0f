// Figures and names, as a person reads them.
import type { BrokenLink } from '../../cluster/status/broken-links.js';

const MAX_NAME_LENGTH = 48;
const MAX_NAMED_TENANTS = 10;
const MAX_NAMED_NODES = 5;
/** What moves a cursor, starts an escape sequence, turns text around or cannot be seen. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\u200b\u2060\ufeff]/gu;

/** Writes such characters as JSON does, so a line of JSON keeps its meaning. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (unit) => {
    return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

/** Cut in the middle, since long names tend to differ at one end. */
export function shortName(name: string): string {
  const characters = Array.from(printable(name));
  if (characters.length <= MAX_NAME_LENGTH) return characters.join('');
  const half = MAX_NAME_LENGTH / 2;
  return [...characters.slice(0, half), '…', ...characters.slice(1 - half)].join('');
}

export function quoted(name: string): string {
  return `“${shortName(name)}”`;
}

/** Such as "“a”, “b”, 7 more", of `total` in all. */
export function nameTenants(names: readonly string[], total = names.length): string {
  const shown = names.slice(0, MAX_NAMED_TENANTS).map(quoted);
  const others = total - shown.length;
  return [...shown, ...(others > 0 ? [`${count(others)} more`] : [])].join(', ');
}

export function threeDigits(value: number): number {
  return Number(value.toPrecision(3));
}

export function count(value: number): string {
  return String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${Math.round(value) === 1 ? '' : 's'}`;
}

/** Such as "partitions 0-3, 7". They must be in ascending order. */
export function namePartitions(partitions: readonly number[]): string {
  const ranges: [first: number, last: number][] = [];
  for (const partition of partitions) {
    const range = ranges.at(-1);
    if (range?.[1] === partition - 1) range[1] = partition;
    else ranges.push([partition, partition]);
  }
  const texts = ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`));
  return `partition${partitions.length === 1 ? '' : 's'} ${texts.join(', ')}`;
}

/** Only nothing is 0%, and only all is 100%. */
export function percent(part: number): string {
  if (part > 0 && part < 0.01) return '<1%';
  return `${part < 1 ? Math.min(99, Math.round(100 * part)) : Math.round(100 * part)}%`;
}

export function partOf(amount: number, whole: number): number {
  return whole > 0 ? amount / whole : 0;
}

export interface Unit {
  name: string;
  size: number;
}

function unitFor(value: number, names: string[]): Unit {
  const power = Math.floor(Math.log10(Math.max(1, threeDigits(value))) / 3);
  const index = Math.min(power, names.length - 1);
  return { name: names[index] ?? '', size: 1000 ** index };
}

export function durationUnit(us: number): Unit {
  return unitFor(us, ['µs', 'ms', 's']);
}

export function byteRateUnit(bytesPerSecond: number): Unit {
  return unitFor(bytesPerSecond, ['B/s', 'KB/s', 'MB/s', 'GB/s']);
}

export function duration(us: number): string {
  const { name, size } = durationUnit(us);
  return `${threeDigits(us / size)} ${name}`;
}

export function byteRate(bytesPerSecond: number): string {
  const { name, size } = byteRateUnit(bytesPerSecond);
  return `${threeDigits(bytesPerSecond / size)} ${name}`;
}

export function ago(seconds: number): string {
  if (seconds < 1) return 'just now';
  if (seconds < 120) return `${Math.floor(seconds)} s ago`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)} min ago`;
  return `${count(Math.floor(seconds / 3600))} h ago`;
}

export function describeBrokenLink({ from, to, address, reason }: BrokenLink): string {
  const more = from.length > MAX_NAMED_NODES ? ` and ${from.length - MAX_NAMED_NODES} more` : '';
  const callers = from.slice(0, MAX_NAMED_NODES).join(', ') + more;
  return printable(`Node ${to} cannot be reached at ${address} from ${callers}: ${reason}.`);
}

// Each reader takes the text of one setting, wherever it was given, and throws if it is unfit.
import { homedir } from 'node:os';
import { MAX_THREADS, MIN_POOL_BYTES } from '../../engine/types.js';
import { parseCount, parseFactor } from './numbers.js';
import { formatBytes, parseBytes } from './units.js';

export interface Address {
  host: string;
  port: number;
}

/** No shell expands `~` in a file, and a directory of that name is never what was meant. */
export function readPath(text: string): string {
  if (text === '') throw new Error('the path is empty');
  return text.replace(/^~(?=\/|$)/, homedir);
}

export function readPoolSize(text: string): number {
  const bytes = parseBytes(text);
  if (bytes < MIN_POOL_BYTES) {
    throw new Error(`"${text}" is too small; a pool takes at least ${formatBytes(MIN_POOL_BYTES)}`);
  }
  return bytes;
}

export function readThreads(text: string): number {
  const threads = parseCount(text);
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new Error(`"${text}" is not a number of threads from 1 to ${MAX_THREADS}`);
  }
  return threads;
}

export function readChoice<Choice extends string>(choices: readonly Choice[]) {
  return (text: string): Choice => {
    const choice = choices.find((candidate) => candidate === text.trim().toLowerCase());
    if (choice === undefined) throw new Error(`"${text}" is not one of: ${choices.join(', ')}`);
    return choice;
  };
}

export function readAddress(text: string): Address {
  const [, ipv6, name, port] = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d+)$/i.exec(text.trim()) ?? [];
  const host = ipv6 ?? name;
  if (host === undefined) {
    throw new Error(`"${text}" is not HOST:PORT; write it like 127.0.0.1:9470 or [::1]:9470`);
  }
  if (Number(port) > 65_535) throw new Error(`"${text}" has a port above 65535`);
  return { host, port: Number(port) };
}

/** Gives the URL without a final slash. The text is never repeated: it may hold a password. */
export function readOpenWhiskUrl(text: string): string {
  const url = URL.parse(text.trim());
  if (url === null || !['http:', 'https:'].includes(url.protocol)) {
    throw new Error('this is not an http or https URL; write it like http://controller:8080');
  }
  if (url.username + url.password + url.search + url.hash !== '') {
    throw new Error('the URL takes no user name, password, query or fragment');
  }
  return url.origin + url.pathname.replace(/(\/api\/v1)?\/*$/, '');
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

export function readNumber(least: number, most: number) {
  return (text: string): number => {
    const number = parseFactor(text);
    if (number >= least && number <= most) return number;
    throw new Error(`"${text}" is not a number from ${least} to ${most}`);
  };
}

export function readWholeNumber(least: number, most: number) {
  return (text: string): number => {
    const count = parseCount(text);
    if (count >= least && count <= most) return count;
    throw new Error(`"${text}" is not a whole number from ${least} to ${most}`);
  };
}

import path from 'node:path';
import { formatBytes } from '../../config/units.js';
import type { StorageInfo } from '../../engine/types.js';
import { VERSION } from '../../engine/version.js';
import { MAX_SOCKET_PATH_BYTES, type SocketPaths } from './socket-directory.js';

export interface BannerFacts {
  adminUrl: string | undefined;
  sockets: SocketPaths;
  storage: StorageInfo;
  askedPoolBytes: number;
  isRecovering: boolean;
}

/** Absolute, so that it works from any directory, unless it would then be too long to use. */
function usablePath(socketPath: string): string {
  const absolute = path.resolve(socketPath);
  return Buffer.byteLength(absolute) <= MAX_SOCKET_PATH_BYTES ? absolute : socketPath;
}

function quoteForShell(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

function describePool({ poolFile, poolSizeBytes }: StorageInfo, askedBytes: number): string {
  const pool = `${poolFile}, ${formatBytes(poolSizeBytes)}`;
  if (formatBytes(poolSizeBytes) === formatBytes(askedBytes) || poolSizeBytes < askedBytes) {
    return pool;
  }
  return `${pool} (larger than --pool-size ${formatBytes(askedBytes)}; a pool never shrinks)`;
}

function describeDurability({ media, durability, isMemoryBacked }: StorageInfo): string {
  if (isMemoryBacked) {
    return `${durability}, but the pool is in RAM and does not survive power loss or a reboot`;
  }
  if (media === 'emulated-pmem') {
    return `${durability}, but emulated-pmem does not survive power loss`;
  }
  return durability === 'power'
    ? 'power (an acknowledged write survives power loss)'
    : 'process (an acknowledged write survives a crash, and is synced within a second)';
}

/** What `serve` prints once its sockets are open. */
export function formatBanner(facts: BannerFacts): string {
  const { storage } = facts;
  const resp = usablePath(facts.sockets.resp);
  const http = usablePath(facts.sockets.http);
  const curl = `curl --unix-socket ${quoteForShell(http)} http://localhost/v1/node/keys/greeting`;
  const state = facts.isRecovering ? 'recovering, and refuses requests until that ends' : 'ready';
  return [
    `nearstore ${VERSION} is ${state}.`,
    `Admin: ${facts.adminUrl ?? 'off, because its default port is taken; set one with --admin'}`,
    `Redis protocol: ${resp}`,
    `HTTP: ${http}`,
    `Pool: ${describePool(storage, facts.askedPoolBytes)}`,
    `Medium: ${storage.media}`,
    `Durability: ${describeDurability(storage)}`,
    'Try:',
    `  ${curl} -X PUT -d hello`,
    `  redis-cli -s ${quoteForShell(resp)} GET greeting`,
  ].join('\n');
}

import path from 'node:path';
import { nodeIdOf } from '../../config/control-settings.js';
import type { FlagSettings } from '../../config/settings.js';
import { formatBytes } from '../../config/values/units.js';
import { fitsSocketAddress } from '../../engine/socket-file.js';
import type { StorageInfo } from '../../engine/types.js';
import { VERSION } from '../../engine/version.js';
import { describeAdmin } from './admin-port.js';
import type { SocketPaths } from './socket-directory.js';

export interface BannerFacts {
  adminUrl: string | undefined;
  sockets: SocketPaths;
  storage: StorageInfo;
  settings: FlagSettings;
  isRecovering: boolean;
  sharedScopeRefusal: string | undefined;
}

/** Absolute, so that it works from any directory, unless it would then be too long to use. */
function usablePath(socketPath: string): string {
  const absolute = path.resolve(socketPath);
  return fitsSocketAddress(absolute) ? absolute : socketPath;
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

function describeAuth({ auth, secretFile, openwhiskUrl = '' }: FlagSettings): string {
  if (auth === 'none') return 'none (one tenant; only this user can reach the sockets)';
  if (auth === 'token') return 'token';
  return `openwhisk (API keys of ${openwhiskUrl}${secretFile === undefined ? '' : ', and tokens'})`;
}

function describeTiers({ tier: tiers = [], tieringPolicy }: FlagSettings): string[] {
  const lines = tiers.map(({ directory, sizeBytes }, index) => {
    const size = sizeBytes === 0 ? 'being drained' : formatBytes(sizeBytes);
    return `Tier ${index + 1}: ${path.resolve(directory)}, ${size}`;
  });
  return lines.length === 0 ? [] : [...lines, `Tiering policy: ${tieringPolicy}`];
}

function describeMedium({ media }: StorageInfo, settings: FlagSettings): string {
  const { emulatedDevice, emulatedSlowdown } = settings;
  if (emulatedDevice === undefined) return media;
  return `${media}, delayed as a simulated ${emulatedDevice} that is ${emulatedSlowdown} times slower`;
}

function describeControl(settings: FlagSettings): string {
  const { control, kafka, poolPolicy } = settings;
  if (control === 'off') return 'off';
  const where =
    kafka === undefined
      ? `${poolPolicy}, in this process, for tenants with an SLA`
      : `over Kafka at ${kafka.join(',')}, as node ${nodeIdOf(settings)}`;
  return control === 'recommend' ? `${where}, only recommending` : where;
}

function describeSharedScope({ settings, sharedScopeRefusal }: BannerFacts): string {
  const { kafka, peer, sharedReplicas } = settings;
  if (sharedScopeRefusal !== undefined) return `refused, since ${sharedScopeRefusal}`;
  if (kafka === undefined) return 'on this node alone';
  if (peer === undefined)
    return 'on Kafka, with all of it held here. Without --peer, no other node can join';
  return `on Kafka, with ${sharedReplicas} of the nodes holding each key`;
}

/** A command that prints a credential, since the banner must hold none. */
function credentialCommand({ secretFile }: FlagSettings): string {
  if (secretFile === undefined) return `sed -n 's/^AUTH=//p' ~/.wskprops`;
  const program = `node ${quoteForShell(process.argv[1] ?? '')}`;
  return `${program} token --secret-file ${quoteForShell(path.resolve(secretFile))} --tenant demo`;
}

function describeRedis(redis: string): string {
  if (fitsSocketAddress(redis)) return redis;
  return `${redis} (too long for a socket address, so connect by a relative path or a shorter link)`;
}

function commandsToTry(settings: FlagSettings, redis: string, http: string): string[] {
  const url = 'http://localhost/v1/shared/keys/greeting';
  const put = `curl --unix-socket ${quoteForShell(http)} ${url} -X PUT -d hello`;
  const client = fitsSocketAddress(redis)
    ? `redis-cli -s ${quoteForShell(redis)}`
    : `env -C ${quoteForShell(path.resolve(path.dirname(redis)))} redis-cli -s ${path.basename(redis)}`;
  const get = `${client} GET greeting`;
  if (settings.auth === 'none') return [put, get];
  return [
    `credential=$(${credentialCommand(settings)})`,
    `${put} -H "Authorization: Bearer $credential"`,
    `REDISCLI_AUTH=$credential ${get}`,
  ];
}

/** What `serve` prints once its sockets are open. */
export function formatBanner(facts: BannerFacts): string {
  const { storage, settings } = facts;
  const redis = usablePath(facts.sockets.redis);
  const http = usablePath(facts.sockets.http);
  const state = facts.isRecovering ? 'recovering, and refuses requests until that ends' : 'ready';
  const commands = commandsToTry(settings, redis, http).map((command) => `  ${command}`);
  return [
    `nearstore ${VERSION} is ${state}.`,
    `Admin: ${describeAdmin(facts.adminUrl)}`,
    `Redis clients: ${describeRedis(redis)}`,
    `Shims, and the node scope: ${usablePath(facts.sockets.resp)}`,
    `HTTP: ${http}`,
    `Pool: ${describePool(storage, settings.poolSize)}`,
    ...describeTiers(settings),
    `Medium: ${describeMedium(storage, settings)}`,
    `Durability: ${describeDurability(storage)}`,
    `Authentication: ${describeAuth(settings)}`,
    `Shared scope: ${describeSharedScope(facts)}`,
    `Control: ${describeControl(settings)}`,
    ...(facts.sharedScopeRefusal === undefined ? ['Try:', ...commands] : []),
  ].join('\n');
}

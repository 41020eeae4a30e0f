import { randomBytes } from 'node:crypto';
import { Redis } from 'ioredis';

/** The server that a workload runs against. */
export interface Target {
  respSocket: string;
  /** Absent for a server that speaks only RESP. */
  httpSocket?: string;
  credential?: string;
}

export type RequestClass = 'interactive' | 'batch';

/** Who a connection says it is. */
export interface Caller {
  functionName?: string;
  requestClass?: RequestClass;
}

export const SILENCE_LIMIT_MS = 60_000;

/** The commands that make a new connection speak for the caller. */
export function setupCommands(target: Target, caller: Caller = {}): [string, ...string[]][] {
  const commands: [string, ...string[]][] = [];
  if (target.credential !== undefined) {
    const user = caller.functionName === undefined ? [] : [caller.functionName];
    commands.push(['AUTH', ...user, target.credential]);
  }
  if (caller.requestClass !== undefined) commands.push(['NEARSTORE', 'CLASS', caller.requestClass]);
  return commands;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Opens a connection that never reconnects, since a repeated request would falsify the counts. */
export async function connect(target: Target, caller?: Caller): Promise<Redis> {
  const redis = new Redis({
    path: target.respSocket,
    protocol: 2,
    lazyConnect: true,
    enableReadyCheck: false,
    disableClientInfo: true,
    retryStrategy: null,
    socketTimeout: SILENCE_LIMIT_MS,
  });
  // A failed call says only that the connection closed; this event says why.
  let socketError: unknown;
  redis.on('error', (error) => {
    socketError = error;
  });

  try {
    await redis.connect();
    for (const [name, ...words] of setupCommands(target, caller)) await redis.call(name, ...words);
    await redis.ping();
    return redis;
  } catch (error) {
    disconnect(redis);
    const reason = messageOf(socketError ?? error);
    throw new Error(`cannot use ${target.respSocket}: ${explain(reason)}`, { cause: error });
  }
}

export function disconnect(redis: Redis): void {
  // On a connection that has already ended, ioredis would keep the process alive with a timer.
  if (redis.status !== 'end') redis.disconnect();
}

function explain(reason: string): string {
  if (/ENOENT|ECONNREFUSED/.test(reason)) {
    return 'nothing listens there. Run `nearstore serve`, or name its directory with --socket-dir.';
  }
  if (reason.startsWith('NOAUTH')) {
    return 'it needs a credential. Give one with --token-file or NEARSTORE_TOKEN.';
  }
  return reason;
}

async function deleteKeysUnder(target: Target, prefix: string): Promise<void> {
  const redis = await connect(target);
  try {
    let cursor = '0';
    do {
      const [next, keys] = await redis.scanBuffer(cursor, 'MATCH', `${prefix}*`, 'COUNT', 1000);
      if (keys.length > 0) await redis.del(keys);
      cursor = next.toString();
    } while (cursor !== '0');
  } finally {
    disconnect(redis);
  }
}

/** Lends `work` a key prefix that nobody else uses, and deletes the keys under it afterwards. */
export async function withScratchKeys<Result>(
  target: Target,
  purpose: string,
  work: (prefix: string) => Promise<Result>,
): Promise<Result> {
  disconnect(await connect(target));
  const prefix = `nearstore-${purpose}:${randomBytes(4).toString('hex')}:`;
  try {
    return await work(prefix);
  } finally {
    // A warning, so that it hides neither the result nor the failure that came first.
    await deleteKeysUnder(target, prefix).catch((error: unknown) => {
      console.error(`nearstore: keys under ${prefix} may remain: ${messageOf(error)}`);
    });
  }
}

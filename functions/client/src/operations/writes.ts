// The writes that take more than one plain command.
import { checkBatch, checkKey, checkTtl } from '../arguments.js';
import type { Context } from '../context.js';
import { invalidArgument, NearstoreError } from '../error.js';
import type { Format } from '../formats.js';
import type { Key, WriteOptions } from '../options.js';
import { writing, type Argument } from '../resp/request.js';
import { send, transact } from '../resp/send.js';
import { writeLimit, type Limit } from '../time/limit.js';

/** The options of SET that give a key this TTL. */
export function expiry(ttlMs: number | undefined): string[] {
  return ttlMs === undefined || checkTtl(ttlMs) === Infinity ? [] : ['PX', String(ttlMs)];
}

export async function expire(
  context: Context,
  limit: Limit,
  key: Key,
  ttlMs: number,
): Promise<boolean> {
  if (checkTtl(ttlMs) !== Infinity) {
    return (await send(context, limit, writing(['PEXPIRE', key, String(ttlMs)]))) === 1;
  }
  // PERSIST alone answers the same for a missing key and for one without a TTL.
  const commands = ['PERSIST', 'EXISTS'].map((name) => [name, key]);
  return (await transact(context, limit, commands)) === 1;
}

export async function increment(
  context: Context,
  key: Key,
  by: number | bigint,
  options?: WriteOptions,
): Promise<number | bigint> {
  if (typeof by === 'bigint' ? BigInt.asIntN(64, by) !== by : !Number.isSafeInteger(by)) {
    throw invalidArgument('a counter moves by a safe integer, or by a bigint of 64 bits');
  }
  const limit = writeLimit(context, options);
  const add = ['INCRBY', checkKey(key), String(by)];
  const ttl = expiry(options?.ttlMs);
  const sum = (await (ttl.length === 0
    ? send(context, limit, writing(add))
    : transact(context, limit, [['SET', key, '0', 'NX', ...ttl], add]))) as number | bigint;
  if (typeof by === 'bigint') return BigInt(sum);
  if (typeof sum === 'number') return sum;
  const message = `the counter is now ${String(sum)}, too large for a number; add a bigint`;
  throw new NearstoreError('INEXACT', message);
}

export async function setMany(
  context: Context,
  format: Format<unknown>,
  pairs: unknown,
  options?: WriteOptions,
): Promise<void> {
  const entries = checkBatch(pairs).map((pair): Argument[] => {
    if (!Array.isArray(pair) || pair.length !== 2) {
      throw invalidArgument('each entry of setMany is a [key, value] pair');
    }
    return [checkKey(pair[0]), format.encode(pair[1])];
  });
  const limit = writeLimit(context, options);
  const ttl = expiry(options?.ttlMs);
  if (entries.length === 0) return;
  if (ttl.length === 0) {
    await send(context, limit, writing(['MSET', ...entries.flat()]));
  } else {
    const commands = entries.map((entry) => ['SET', ...entry, ...ttl]);
    await transact(context, limit, commands);
  }
}

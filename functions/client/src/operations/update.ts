import { kindOf } from '../arguments.js';
import { strongly, type Context } from '../context.js';
import { invalidArgument, NearstoreError } from '../error.js';
import type { Format } from '../formats.js';
import type { Key, WriteOptions } from '../options.js';
import { backoffMs } from '../outage.js';
import { reading, writing, type Argument } from '../resp/request.js';
import { send } from '../resp/send.js';
import { throwIfOver, writeLimit, type Limit } from '../time/limit.js';
import { pause, within } from '../time/watchdog.js';
import { expiry } from './writes.js';

export async function compareAndSet(
  context: Context,
  limit: Limit,
  { key, expected, value }: { key: Key; expected: Argument | undefined; value: Argument },
  ttlMs: number | undefined,
): Promise<boolean> {
  const condition = expected === undefined ? ['NX'] : ['IFEQ', expected];
  const ttl = ttlMs === undefined ? ['KEEPTTL'] : expiry(ttlMs);
  return (await send(context, limit, writing(['SET', key, value, ...condition, ...ttl]))) !== null;
}

export async function update<Value, Changed>(
  context: Context,
  format: Format<Value>,
  key: Key,
  change: (current: Value | undefined) => Changed | Promise<Changed>,
  options?: WriteOptions,
): Promise<Changed> {
  if (typeof change !== 'function') {
    throw invalidArgument(`update takes a function; got ${kindOf(change)}`);
  }
  const limit = writeLimit(context, options);
  // A stale value would lose every race, or make `change` refuse for no reason.
  const reader = strongly(context);
  let lostRaces = 0;
  try {
    for (;;) {
      const stored = ((await send(reader, limit, reading(['GET', key]))) ?? undefined) as
        Buffer | undefined;
      // `change` gets a copy, since it may alter bytes in place and these are still needed.
      const current = stored && format.decode(Buffer.from(stored));
      const changed = await within(limit, () => change(current));
      const value = format.encode(changed);
      throwIfOver(limit);
      if (await compareAndSet(context, limit, { key, expected: stored, value }, options?.ttlMs))
        return changed;
      await pause(backoffMs(lostRaces++), limit);
      throwIfOver(limit);
    }
  } catch (cause) {
    if (lostRaces === 0 || !(cause instanceof NearstoreError) || cause.code !== 'TIMEOUT') {
      throw cause;
    }
    const message = `the key changed under each of ${lostRaces} attempts to update it`;
    throw new NearstoreError('CONFLICT', message, { cause });
  }
}

import { checkMilliseconds } from '../arguments.js';
import type { Context } from '../context.js';
import { NearstoreError } from '../error.js';
import type { CallOptions, Key } from '../options.js';
import { backoffMs } from '../outage.js';
import { poolOf } from '../pool.js';
import type { Reply } from '../resp/parser.js';
import { reading, type Request } from '../resp/request.js';
import { send } from '../resp/send.js';
import { callLimit, nowMs, throwIfOver } from '../time/limit.js';
import { pause } from '../time/watchdog.js';

export async function wait(
  context: Context,
  key: Key,
  waitMs: number,
  options?: CallOptions,
): Promise<Reply> {
  const limit = callLimit(context, options, checkMilliseconds('waitMs', waitMs));
  const endsAtMs = nowMs() + waitMs;
  const leftMs = (): number =>
    Math.min(Math.max(Math.ceil(endsAtMs - nowMs()), 0), Number.MAX_SAFE_INTEGER);
  const restOfWait = (): Request => reading(['NEARSTORE', 'WAIT', key, String(leftMs())]);

  // Without a connection to block, a wait polls. If it queued for one, it could miss its value.
  let isAtQuota = false;
  for (let polls = 0; ; polls++) {
    const value = await send(context, limit, reading(['GET', key]));
    if (value !== null || leftMs() === 0) return value;
    throwIfOver(limit);
    const pool = poolOf(context.identity);
    try {
      if (pool.canBlock && !isAtQuota) {
        const awaited = await pool.block(context, (own) => send(context, limit, restOfWait, own));
        // A nil ends the wait only once its time is up by this process's clock too.
        if (awaited !== null || leftMs() === 0) return awaited;
      }
    } catch (error) {
      isAtQuota = error instanceof NearstoreError && error.code === 'FULL';
      if (!isAtQuota) throw error;
    }
    await pause(Math.min(backoffMs(polls), leftMs()), limit);
    throwIfOver(limit);
  }
}

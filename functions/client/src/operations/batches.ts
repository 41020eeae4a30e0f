// In the shared scope a command takes keys of one hash tag only, so these batches are split.
import { checkBatch, checkKey } from '../arguments.js';
import type { Context } from '../context.js';
import { unknownOutcome, type NearstoreError } from '../error.js';
import type { CallOptions, Key } from '../options.js';
import type { Reply } from '../resp/parser.js';
import { reading, writing } from '../resp/request.js';
import { send } from '../resp/send.js';
import { callLimit } from '../time/limit.js';

/** Some keys of a batch, and where each of them stood in it. */
interface Part {
  keys: Key[];
  places: number[];
}

function hashTagOf(key: Key): string {
  const bytes = Buffer.from(key).toString('latin1');
  const open = bytes.indexOf('{');
  const close = open < 0 ? -1 : bytes.indexOf('}', open);
  return close > open + 1 ? bytes.slice(open + 1, close) : bytes;
}

function split({ scope }: Context, batch: Key[]): Part[] {
  const parts = new Map<string, Part>();
  for (const [place, key] of batch.entries()) {
    const tag = scope === 'shared' ? hashTagOf(key) : '';
    const part = parts.get(tag) ?? { keys: [], places: [] };
    parts.set(tag, part);
    part.keys.push(key);
    part.places.push(place);
  }
  return [...parts.values()];
}

export async function getMany(
  context: Context,
  keys: unknown,
  options?: CallOptions,
): Promise<Reply[]> {
  const batch = checkBatch(keys).map(checkKey);
  if (batch.length === 0) return [];
  const limit = callLimit(context, options);
  const values = new Array<Reply>(batch.length).fill(null);
  const read = async (part: Part): Promise<void> => {
    const replies = (await send(context, limit, reading(['MGET', ...part.keys]))) as Reply[];
    for (const [index, place] of part.places.entries()) values[place] = replies[index] ?? null;
  };
  await Promise.all(split(context, batch).map(read));
  return values;
}

export async function deleteMany(
  context: Context,
  keys: unknown,
  options?: CallOptions,
): Promise<number> {
  const batch = checkBatch(keys).map(checkKey);
  if (batch.length === 0) return 0;
  const limit = callLimit(context, options);
  const outcomes = await Promise.allSettled(
    split(context, batch).map((part) => send(context, limit, writing(['DEL', ...part.keys]))),
  );
  let deleted = 0;
  let failure: NearstoreError | undefined;
  for (const outcome of outcomes) {
    if (outcome.status === 'fulfilled') deleted += Number(outcome.value);
    else if (failure?.code !== 'UNKNOWN_OUTCOME') failure = outcome.reason as NearstoreError;
  }
  if (failure === undefined) return deleted;
  // Any other code would promise that nothing has changed.
  throw deleted > 0 && failure.code !== 'UNKNOWN_OUTCOME' ? unknownOutcome(failure) : failure;
}

// A sharded tenant's command takes keys of one hash tag only, so these batches are split.
import { checkBatch, checkKey } from '../arguments.js';
import type { Context } from '../context.js';
import { unknownOutcome, type NearstoreError } from '../error.js';
import type { CallOptions, Key } from '../options.js';
import type { Reply } from '../resp/parser.js';
import { reading, writing } from '../resp/request.js';
import { send } from '../resp/send.js';
import { callLimit, type Limit } from '../time/limit.js';

// Each round has a whole timeout, so that a batch which makes progress may be of any size.
const TAGS_PER_ROUND = 256;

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

function* rounds(context: Context, batch: Key[]): Generator<Part[]> {
  const parts = split(context, batch);
  for (let start = 0; start < parts.length; start += TAGS_PER_ROUND) {
    yield parts.slice(start, start + TAGS_PER_ROUND);
  }
}

export async function getMany(
  context: Context,
  keys: unknown,
  options?: CallOptions,
): Promise<Reply[]> {
  const batch = checkBatch(keys).map(checkKey);
  const values = new Array<Reply>(batch.length).fill(null);
  const read = async (part: Part, limit: Limit): Promise<void> => {
    const replies = (await send(context, limit, reading(['MGET', ...part.keys]))) as Reply[];
    for (const [index, place] of part.places.entries()) values[place] = replies[index] ?? null;
  };
  for (const round of rounds(context, batch)) {
    const limit = callLimit(context, options);
    await Promise.all(round.map((part) => read(part, limit)));
  }
  return values;
}

export async function deleteMany(
  context: Context,
  keys: unknown,
  options?: CallOptions,
): Promise<number> {
  const batch = checkBatch(keys).map(checkKey);
  let deleted = 0;
  try {
    for (const round of rounds(context, batch)) {
      const limit = callLimit(context, options);
      const outcomes = await Promise.allSettled(
        round.map((part) => send(context, limit, writing(['DEL', ...part.keys]))),
      );
      let failure: NearstoreError | undefined;
      for (const outcome of outcomes) {
        if (outcome.status === 'fulfilled') deleted += Number(outcome.value);
        else if (failure?.code !== 'UNKNOWN_OUTCOME') failure = outcome.reason as NearstoreError;
      }
      if (failure !== undefined) throw failure;
    }
    return deleted;
  } catch (error) {
    const failure = error as NearstoreError;
    // Any other code would promise that nothing has changed.
    throw deleted > 0 && failure.code !== 'UNKNOWN_OUTCOME' ? unknownOutcome(failure) : failure;
  }
}

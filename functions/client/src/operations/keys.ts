import { checkKey } from '../arguments.js';
import type { Context } from '../context.js';
import { NearstoreError } from '../error.js';
import { BYTES, TEXT } from '../formats.js';
import type { CallOptions, Key } from '../options.js';
import { reading } from '../resp/request.js';
import { send } from '../resp/send.js';
import { callLimit } from '../time/limit.js';

const PAGE_KEYS = '1000';
// Escaping may double these, and the pattern must stay within 4 KiB with its star.
const MAX_PATTERN_PREFIX_BYTES = 2047;

function patternOf(prefix: Buffer): Buffer {
  const start = prefix.toString('latin1', 0, MAX_PATTERN_PREFIX_BYTES);
  return Buffer.from(`${start.replace(/[*?[\]\\]/g, '\\$&')}*`, 'latin1');
}

function keyAsText(key: Buffer): string {
  try {
    return TEXT.decode(key);
  } catch {
    throw new NearstoreError('INVALID_VALUE', 'a key is not UTF-8; give the prefix as bytes');
  }
}

/** The timeout is for each page, so that the time spent on the keys does not count. */
export async function* keys(
  context: Context,
  prefix: Key,
  options?: CallOptions,
): AsyncGenerator<string | Buffer, void> {
  const start = Buffer.from(checkKey(prefix));
  const pattern = patternOf(start);
  let cursor = '0';
  do {
    const scan = reading(['SCAN', cursor, 'MATCH', pattern, 'COUNT', PAGE_KEYS]);
    const page = (await send(context, callLimit(context, options), scan)) as [Buffer, Buffer[]];
    cursor = page[0].toString();
    for (const key of page[1]) {
      if (!start.equals(key.subarray(0, start.length))) continue;
      yield typeof prefix === 'string' ? keyAsText(key) : BYTES.decode(key);
    }
  } while (cursor !== '0');
}

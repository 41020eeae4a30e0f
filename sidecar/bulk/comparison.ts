import { hasCode } from '../engine/store-error.js';
import type { Outcome } from '../engine/bulk-types.js';
import type { Head } from './format/entries.js';
import type { KeySpace } from './key-space.js';

/**
 * What becomes of a key if it may replace nothing, or undefined if there is none in its way. Then
 * `parts` is untouched.
 */
export async function compareWithStored(
  space: KeySpace,
  head: Head,
  parts: AsyncIterable<Uint8Array> | Buffer[],
): Promise<Extract<Outcome, 'unchanged' | 'kept'> | undefined> {
  let stored;
  try {
    stored = await space.open(head.key);
    if (stored === undefined) return undefined;
    if (stored.sizeBytes !== head.sizeBytes || stored.deadlineMs !== head.deadlineMs) return 'kept';
    let offset = 0;
    for await (const part of parts) {
      const there = Buffer.allocUnsafe(part.length);
      await stored.readInto(there, offset);
      if (!there.equals(part)) return 'kept';
      offset += part.length;
    }
    return 'unchanged';
  } catch (error) {
    if (hasCode(error, 'IOERR')) return 'kept';
    throw error;
  } finally {
    stored?.close();
  }
}

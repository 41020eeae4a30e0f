import { createHash } from 'node:crypto';
import { MAX_KEY_BYTES } from '../../engine/types.js';

/** In the node scope, before the name of a key that could not go into the cluster. */
export const UNMERGED_PREFIX = 'nearstore:unmerged:';

/** A name that would be too long ends in a hash of all of it instead. */
export function unmergedName(key: Buffer): Buffer {
  const name = Buffer.concat([Buffer.from(UNMERGED_PREFIX), key]);
  if (name.length <= MAX_KEY_BYTES) return name;
  const hash = Buffer.from(createHash('sha256').update(key).digest('hex'));
  return Buffer.concat([name.subarray(0, MAX_KEY_BYTES - hash.length), hash]);
}

export function isUnmerged(key: Buffer): boolean {
  return key.toString('latin1', 0, UNMERGED_PREFIX.length) === UNMERGED_PREFIX;
}

import { createHash } from 'node:crypto';
import type { Engine } from '../../engine/engine.js';
import type { Keys, ReadableValue } from '../../engine/keys.js';
import { chunksOf } from '../../engine/pieces.js';
import { hasCode } from '../../engine/store-error.js';
import { unmergedName } from './unmerged-names.js';

const CHUNK_BYTES = 512 * 1024;

export interface MergeTarget {
  cluster: Keys;
  /** Whether a key that the cluster lacks goes there. */
  takesNewKeys: boolean;
}

async function digestOf(value: ReadableValue): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of chunksOf(value, CHUNK_BYTES)) hash.update(chunk);
  return hash.digest('hex');
}

/** Undefined if there is no such key. */
async function hasValue(
  keys: Keys,
  key: Buffer,
  value: ReadableValue,
  tenant: string,
): Promise<boolean | undefined> {
  const there = await keys.open(key, { tenant, class: 'batch' });
  if (there === undefined) return undefined;
  try {
    return (
      there.sizeBytes === value.sizeBytes && (await digestOf(there)) === (await digestOf(value))
    );
  } finally {
    there.close();
  }
}

/** Resolves with whether the key there has this value now. It is never overwritten. */
async function copyTo(
  keys: Keys,
  key: Buffer,
  value: ReadableValue,
  tenant: string,
): Promise<boolean> {
  const options = { tenant, class: 'batch' } as const;
  const { expiresAtMs, sizeBytes: expectedBytes } = value;
  const ttlMs =
    expiresAtMs && Math.min(Math.max(1, expiresAtMs - Date.now()), Number.MAX_SAFE_INTEGER);
  for (;;) {
    try {
      await keys.put(key, chunksOf(value, CHUNK_BYTES), {
        ...options,
        ttlMs,
        expectedBytes,
        ifNoneMatch: 'any',
      });
      return true;
    } catch (error) {
      if (hasCode(error, 'VALUE_TOO_LARGE')) return false;
      if (!hasCode(error, 'CONDITION_FAILED')) throw error;
    }
    const isSame = await hasValue(keys, key, value, tenant);
    if (isSame !== undefined) return isSame;
  }
}

/**
 * Moves one of this node's own shared keys to the cluster, or else to the node scope. It is deleted
 * only once it is in one of them.
 */
export async function mergeKey(
  engine: Engine,
  { cluster, takesNewKeys }: MergeTarget,
  tenant: string,
  key: Buffer,
): Promise<'merged' | 'unmerged'> {
  const own = { tenant, scope: 'shared', class: 'batch' } as const;
  const value = await engine.open(key, own);
  if (value === undefined) return 'merged';
  try {
    const isMerged = await (takesNewKeys ? copyTo : hasValue)(cluster, key, value, tenant);
    let name = unmergedName(key);
    while (!isMerged && !(await copyTo(engine, name, value, tenant))) name = unmergedName(name);
    await engine.delete(key, own);
    return isMerged ? 'merged' : 'unmerged';
  } finally {
    value.close();
  }
}

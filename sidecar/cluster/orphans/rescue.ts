import type { Logger } from 'pino';
import type { Engine } from '../../engine/engine.js';
import { CHUNK_BYTES } from '../records/records.js';
import { chunksOf, closeAll } from '../protocol/pieces.js';
import type { Contents } from '../replica/contents.js';

/** For a deadline too late to count in a double. */
const MAX_TTL_MS = Number.MAX_SAFE_INTEGER;

/**
 * Turns a replica whose log Kafka no longer has into shared keys of this node's own, which are then
 * merged into the cluster like those from its time alone.
 */
export async function rescue(engine: Engine, contents: Contents, log: Logger): Promise<void> {
  await contents.commit(contents.progress.step({ isWhole: false }));
  let keyCount = 0;
  for (const { tenant } of contents.holdings()) {
    for await (const { keys } of contents.pages(tenant)) {
      const entries = await contents.export(tenant, keys);
      try {
        const copies = entries.map(async ({ key, value, deadlineMs }) => {
          const ttlMs =
            deadlineMs === 0n ? undefined : Math.min(Number(deadlineMs) - Date.now(), MAX_TTL_MS);
          if (ttlMs !== undefined && ttlMs <= 0) return;
          await engine.put(key, chunksOf(value, CHUNK_BYTES), {
            tenant,
            scope: 'shared',
            class: 'batch',
            ttlMs,
          });
          keyCount += 1;
        });
        const failure = (await Promise.allSettled(copies)).find(
          (copy) => copy.status === 'rejected',
        );
        if (failure !== undefined) throw failure.reason;
      } finally {
        closeAll(entries.map(({ value }) => value));
      }
    }
    await contents.removeTenant(tenant);
  }
  if (keyCount === 0) return;
  const { partition } = contents.progress;
  log.warn(
    { partition, keys: keyCount },
    'Kafka no longer has the log of this replica; its keys are kept, and will be merged',
  );
}

import { randomUUID } from 'node:crypto';
import { decodeLargeHead } from '../../bulk/format/entries.js';
import type { LargeKey, Page } from '../../bulk/key-space.js';
import type { NativeReply } from '../../engine/addon.js';
import type { Word } from '../../engine/calls.js';
import type { Layout } from '../../engine/transfer-types.js';
import type { SharedTenant } from '../tenants/shared-tenant.js';

type Loss = [key: Buffer | null, cause: Buffer];
type DumpedPage = [isLast: bigint, entries: Buffer, losses: Loss[], largeHead: Buffer | null];

/**
 * A tenant's keys in one partition as they were at one instant, from a snapshot that the owner
 * keeps. It fails if the partition changes its owner.
 */
export async function* snapshotPages(
  tenant: SharedTenant,
  partition: number,
  layout: Layout,
): AsyncGenerator<Page> {
  const id = randomUUID();
  // A layout changes only while the tenant has no keys, and then no keys are the right answer.
  const ask = (name: string, ...words: Word[]): Promise<NativeReply> =>
    tenant.retrying(() => tenant.call([name, id, ...words], partition, layout, true));
  const largeKeyOf = (headBytes: Buffer, number: number): LargeKey => {
    const head = decodeLargeHead(headBytes);
    const readInto = async (target: Uint8Array, offset: number): Promise<void> => {
      target.set((await ask('readdumped', number, offset, target.length)) as Buffer);
    };
    return { head, value: { sizeBytes: head.sizeBytes, readInto, close: () => undefined } };
  };

  try {
    await ask('opensnapshot');
    for (let number = 1; ; number += 1) {
      const [isLast, entries, losses, head] = (await ask('dumpkeys', number)) as DumpedPage;
      yield {
        entries,
        large: head === null ? undefined : largeKeyOf(head, number),
        losses: losses.map(([key, cause]) => ({ key: key ?? undefined, cause: cause.toString() })),
      };
      if (isLast === 1n) return;
    }
  } finally {
    // The owner lets it go by itself after a while.
    await tenant.call(['closesnapshot', id], partition).catch(() => undefined);
  }
}

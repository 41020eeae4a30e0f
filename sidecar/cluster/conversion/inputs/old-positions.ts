import { z } from 'zod';
import type { NativeFirstRelease } from '../../../engine/first-release-types.js';

const positionSchema = z.object({
  version: z.literal(1),
  partitions: z.int(),
  /** Of the next record. */
  offset: z.int(),
  clockMs: z.int(),
  /** False while keys were copied in or out. */
  isWhole: z.boolean(),
  hasCaughtUp: z.boolean(),
});

export type OldPosition = z.infer<typeof positionSchema> & { partition: number };

/** How far each replica that the first release left in this pool had come. */
export function readOldPositions(store: NativeFirstRelease): OldPosition[] {
  return Object.entries(store.oldPositions()).map(([partition, text]) => ({
    partition: Number(partition),
    ...positionSchema.parse(JSON.parse(text)),
  }));
}

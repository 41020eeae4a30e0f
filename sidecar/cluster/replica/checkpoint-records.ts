// What the topic of checkpoints holds. docs/internals/format.md describes each record.
import { z } from 'zod';
import { bytesSchema, countSchema, idSchema, tenantSchema } from '../protocol/encoding.js';
import { keySchema, smallValueSchema } from '../records/records.js';

const entry = z.object({ key: keySchema, version: z.bigint(), deadlineMs: z.bigint() });

const bodySchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('start'),
    clockMs: countSchema,
    facts: z.array(z.tuple([z.string(), z.unknown()])),
  }),
  z.object({
    kind: z.literal('entries'),
    tenant: tenantSchema,
    entries: z.array(entry.extend({ value: smallValueSchema })),
  }),
  /** Part of the value of the `large` record that follows. */
  z.object({ kind: z.literal('chunk'), tenant: tenantSchema, bytes: bytesSchema }),
  entry.extend({ kind: z.literal('large'), tenant: tenantSchema }),
]);

export const checkpointRecordSchema = z.object({
  checkpoint: idSchema,
  index: countSchema,
  body: bodySchema,
});

export type CheckpointBody = z.infer<typeof bodySchema>;

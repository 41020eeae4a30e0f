// What one node asks of a replica, its own or another's. No query changes a key.
import { z } from 'zod';
import type { ScanPage } from '../../engine/replica-types.js';
import { LANES } from '../../engine/types.js';
import { countSchema, idSchema, tenantSchema } from '../protocol/encoding.js';
import { keySchema, operationSchema, smallValueSchema } from '../records/records.js';
import type { Result } from '../replica/results.js';

/** Of a large reply, in one query. */
export const MAX_PART_BYTES = 1024 ** 2;

const waitMs = countSchema.max(60_000);
const traceparent = z.string().optional();
const reading = { partition: countSchema, lane: z.enum(LANES), isStrong: z.boolean(), traceparent };

export const querySchema = z.discriminatedUnion('kind', [
  operationSchema.extend({
    kind: z.literal('read'),
    ...reading,
    commands: z.array(z.array(smallValueSchema).min(1)),
  }),
  z.object({
    kind: z.literal('scan'),
    ...reading,
    tenant: tenantSchema,
    cursor: countSchema,
    limit: countSchema,
    pattern: smallValueSchema,
  }),
  z.object({
    kind: z.literal('outcome'),
    partition: countSchema,
    writer: idSchema,
    sequence: countSchema,
    waitMs,
  }),
  z.object({
    kind: z.literal('watch'),
    partition: countSchema,
    tenant: tenantSchema,
    key: keySchema,
    waitMs,
  }),
  z.object({
    kind: z.literal('part'),
    lease: countSchema,
    offset: countSchema,
    sizeBytes: countSchema.max(MAX_PART_BYTES),
  }),
  z.object({ kind: z.literal('tenants'), ...reading }),
  z.object({ kind: z.literal('release'), lease: countSchema }),
]);

export type Query = z.infer<typeof querySchema>;
export type QueryOf<Kind extends Query['kind']> = Extract<Query, { kind: Kind }>;

export interface Answers {
  read: Result;
  scan: ScanPage;
  outcome: Result;
  /** Whether the key may have a value by now. */
  watch: boolean;
  part: Uint8Array;
  /** Those that have keys in the partition. */
  tenants: string[];
  release: null;
}

export type Ask = <Asked extends Query>(
  query: Asked,
  signal?: AbortSignal,
) => Promise<Answers[Asked['kind']]>;

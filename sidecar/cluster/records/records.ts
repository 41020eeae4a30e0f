// What a partition's log holds. docs/internals/format.md describes each record.
import { z } from 'zod';
import { keysOfCommand } from '../../engine/command-keys.js';
import { MAX_INTERACTIVE_BYTES, MAX_KEY_BYTES } from '../../engine/types.js';
import { bytesSchema, countSchema, idSchema, tenantSchema } from '../protocol/encoding.js';

/** A whole number of the store's chunks, and well under a broker's limit. */
export const CHUNK_BYTES = 512 * 1024;

const versions = z.union([z.literal('any'), z.array(z.bigint())]);
export const keySchema = bytesSchema.refine((key) => key.length <= MAX_KEY_BYTES);
export const smallValueSchema = bytesSchema.refine(
  (value) => value.length <= MAX_INTERACTIVE_BYTES,
);
const amountSchema = z.object({ bytes: countSchema, keys: countSchema });

/** What commands have in common, whether they go through the log or only read. */
export const operationSchema = z.object({
  tenant: tenantSchema,
  bucket: z.int().min(0).max(511),
  protocol: z.literal([2, 3]),
  guards: z.array(
    z.object({ key: keySchema, ifMatch: versions.optional(), ifNoneMatch: versions.optional() }),
  ),
});

/** A record counts once for each writer and sequence number. */
const stamp = { writer: idSchema, sequence: countSchema, sentAtMs: countSchema };
const uploaded = z.object({ upload: idSchema, sizeBytes: z.int().min(1) });

const change = operationSchema.extend({
  kind: z.literal('change'),
  ...stamp,
  commands: z.array(z.array(z.union([smallValueSchema, uploaded])).min(1)),
  allowed: amountSchema.optional(),
  /** Its writer may answer on Kafka's receipt, so it lapses by that time and not the log's clock. */
  isBlind: z.boolean().optional(),
  /** Only of a request that is sampled. */
  traceparent: z.string().optional(),
});

const flush = z.object({ kind: z.literal('flush'), ...stamp, tenant: tenantSchema });

const chunk = z.object({
  kind: z.literal('chunk'),
  tenant: tenantSchema,
  upload: idSchema,
  index: countSchema,
  bytes: bytesSchema.refine((bytes) => bytes.length <= CHUNK_BYTES),
});

export const sealSchema = z.object({
  kind: z.literal('seal'),
  checkpoint: idSchema,
  /** The checkpoint is what the records before this offset come to. */
  offset: countSchema,
  logBytes: countSchema,
  /** The log is still needed from here, for the uploads that were open. */
  keepFrom: countSchema,
  /** Where it lies in the topic of checkpoints, and how many records it has there. */
  first: countSchema,
  end: countSchema,
  records: countSchema,
  sizeBytes: countSchema,
});

export const recordSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('tick') }),
  change,
  flush,
  chunk,
  z.object({ kind: z.literal('abort'), upload: idSchema }),
  sealSchema,
]);

export type Operation = z.infer<typeof operationSchema>;
export type Change = z.infer<typeof change>;
export type Flush = z.infer<typeof flush>;
export type Chunk = z.infer<typeof chunk>;
export type Seal = z.infer<typeof sealSchema>;
export type Uploaded = z.infer<typeof uploaded>;
export type ChangeRecord = z.infer<typeof recordSchema>;
export type Unstamped<Stamped> = Omit<Stamped, keyof typeof stamp>;

/** The same on every replica, and above any that a lone node or an earlier cluster gave. */
export function versionAt(offset: number, foundedAtMs: number): bigint {
  return (BigInt(foundedAtMs) << 20n) + BigInt(offset);
}

/** The keys that a change may read or write. */
export function keysOfChange({ guards, commands }: Change): Uint8Array[] {
  // An upload is too long to be a key.
  const named = commands.flatMap((command) =>
    keysOfCommand(command.map((word) => (word instanceof Uint8Array ? word : new Uint8Array()))),
  );
  return [...guards.map(({ key }) => key), ...named.filter((key) => key.length <= MAX_KEY_BYTES)];
}

/** For maps. A tenant's name cannot be mistaken for the start of a key. */
export function nameOfKey(tenant: string, key: Uint8Array): string {
  return `${tenant.length}:${tenant}${Buffer.from(key).toString('latin1')}`;
}

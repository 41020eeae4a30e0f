// What the first release wrote to Kafka. docs/internals/conversion.md describes each record.
import { Decoder } from '@msgpack/msgpack';
import { z } from 'zod';

/** These limits decide which records count, so they are that release's own. */
export const CHUNK_BYTES = 512 * 1024;
const MAX_WORD_BYTES = 64 * 1024;
const MAX_KEY_BYTES = 4096;

const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
const count = z.int().min(0);
const id = z.string().regex(/^[\w-]{1,64}$/);
const tenant = z
  .string()
  .min(1)
  .refine((name) => Buffer.byteLength(name) <= 1024);
const key = bytes.refine(({ length }) => length <= MAX_KEY_BYTES);
const word = bytes.refine(({ length }) => length <= MAX_WORD_BYTES);
const versions = z.union([z.literal('any'), z.array(z.bigint())]).optional();
const stamp = { tenant, writer: id, sequence: count, sentAtMs: count };
const uploaded = z.object({ upload: id, sizeBytes: z.int().min(1) });

const change = z.object({
  kind: z.literal('change'),
  ...stamp,
  bucket: z.int().min(0).max(511),
  protocol: z.literal([2, 3]),
  guards: z.array(z.object({ key, ifMatch: versions, ifNoneMatch: versions })),
  commands: z.array(z.array(z.union([word, uploaded])).min(1)),
  allowed: z.object({ bytes: count, keys: count }).optional(),
  isBlind: z.boolean().optional(),
  traceparent: z.string().optional(),
});
const flush = z.object({ kind: z.literal('flush'), ...stamp });
const chunk = z.object({
  kind: z.literal('chunk'),
  tenant,
  upload: id,
  index: count,
  bytes: bytes.refine(({ length }) => length <= CHUNK_BYTES),
});
const seal = z.object({
  kind: z.literal('seal'),
  checkpoint: id,
  offset: count,
  logBytes: count,
  keepFrom: count,
  first: count,
  end: count,
  records: count,
  sizeBytes: count,
});
const logRecord = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('tick') }),
  change,
  flush,
  chunk,
  z.object({ kind: z.literal('abort'), upload: id }),
  seal,
]);

const entry = z.object({ key, version: z.bigint(), deadlineMs: z.bigint() });
const body = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('start'),
    clockMs: count,
    facts: z.array(z.tuple([z.string(), z.unknown()])),
  }),
  z.object({ kind: z.literal('entries'), tenant, entries: z.array(entry.extend({ value: word })) }),
  z.object({ kind: z.literal('chunk'), tenant, bytes }),
  entry.extend({ kind: z.literal('large'), tenant }),
]);
const checkpointRecord = z.object({ checkpoint: id, index: count, body });

export type Change = z.infer<typeof change>;
export type Flush = z.infer<typeof flush>;
export type Chunk = z.infer<typeof chunk>;
export type Seal = z.infer<typeof seal>;
export type Uploaded = z.infer<typeof uploaded>;
export type CheckpointBody = z.infer<typeof body>;

const decoder = new Decoder({ useBigInt64: true });

function unpack(value: Uint8Array): { format?: unknown } | null {
  try {
    return decoder.decode(value) as { format?: unknown } | null;
  } catch {
    return null;
  }
}

/** Undefined for bytes that no sidecar wrote, which every replica skipped. */
function decode<Schema extends z.ZodType>(schema: Schema, value: Uint8Array) {
  const message = unpack(value);
  const format = message?.format;
  if (typeof format === 'number' && format > 1) {
    throw new Error(`a record has format ${format}, at which the first release stops`);
  }
  return format === 1 ? schema.safeParse(message).data : undefined;
}

export function decodeLogRecord(value: Uint8Array): z.infer<typeof logRecord> | undefined {
  return decode(logRecord, value);
}

export function decodeCheckpointRecord(
  value: Uint8Array,
): z.infer<typeof checkpointRecord> | undefined {
  return decode(checkpointRecord, value);
}

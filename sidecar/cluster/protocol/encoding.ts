import { Decoder, Encoder } from '@msgpack/msgpack';
import { z } from 'zod';
import { asBuffer } from './pieces.js';

/** Of log records, checkpoints and the messages between peers. See docs/internals/format.md. */
const FORMAT_VERSION = 1;

const encoder = new Encoder({ useBigInt64: true, ignoreUndefined: true });
const decoder = new Decoder({ useBigInt64: true });

/** It must not be skipped, or this replica would differ from those that can read it. */
export class NewerFormat extends Error {}

export const bytesSchema = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
export const countSchema = z.int().min(0);
export const idSchema = z.string().regex(/^[\w-]{1,64}$/);
export const tenantSchema = z
  .string()
  .min(1)
  .refine((name) => Buffer.byteLength(name) <= 1024);

export function encode(message: object): Buffer {
  return asBuffer(encoder.encode({ format: FORMAT_VERSION, ...message }));
}

export function decode<Schema extends z.ZodType>(
  schema: Schema,
  bytes: Uint8Array,
): z.infer<Schema> {
  const message = decoder.decode(bytes) as { format?: unknown } | null;
  const format = message?.format;
  if (typeof format === 'number' && format > FORMAT_VERSION) {
    throw new NewerFormat(`format ${format} is of a newer release; upgrade this sidecar`);
  }
  if (format !== FORMAT_VERSION) throw new Error('it has no format');
  return schema.parse(message);
}

// The frames that hold JSON.
import { z } from 'zod';
import { MAX_NAME_BYTES, SCOPES } from '../../engine/types.js';
import type { Frame } from './frames.js';

export const tenantSchema = z
  .string()
  .refine((name) => name !== '' && Buffer.byteLength(name) <= MAX_NAME_BYTES, {
    error: `a tenant's name has 1 to ${MAX_NAME_BYTES} bytes`,
  });

const count = z.int().min(0);

const SCHEMAS = {
  begin: z.object({ id: z.string(), startedAt: z.iso.datetime(), release: z.string() }),
  section: z.object({ tenant: tenantSchema, scope: z.enum(SCOPES) }),
  lost: z.object({ key: z.base64().optional(), cause: z.string() }),
  end: z.object({ keys: count, valueBytes: count, lost: count }),
  failed: z.object({ cause: z.string() }),
};

export type Records = { [Kind in keyof typeof SCHEMAS]: z.infer<(typeof SCHEMAS)[Kind]> };
export type Totals = Records['end'];

export function recordFrame<Kind extends keyof Records>(kind: Kind, record: Records[Kind]): Frame {
  return { kind, payload: Buffer.from(JSON.stringify(record)) };
}

export function parseRecord<Kind extends keyof Records>(
  kind: Kind,
  payload: Buffer,
): Records[Kind] {
  try {
    return SCHEMAS[kind].parse(JSON.parse(payload.toString())) as Records[Kind];
  } catch (cause) {
    throw new Error(`a "${kind}" frame does not hold what it should`, { cause });
  }
}

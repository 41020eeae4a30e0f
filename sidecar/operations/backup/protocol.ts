// The command sends a request, and the sidecar answers with messages, each a line of JSON. After
// "ready", an export's bytes follow in place of more messages, or the command sends an import's.
// A move has only messages.
import type { Writable } from 'node:stream';
import { z } from 'zod';
import { OUTCOMES } from '../../engine/bulk-types.js';
import { SCOPES } from '../../engine/types.js';
import { tenantSchema } from '../../bulk/format/records.js';

export const PROTOCOL_VERSION = 1;
export const MAX_LINE_BYTES = 64 * 1024;

const COUNTED = [...OUTCOMES, 'lost'] as const;
const countsSchema = z.record(z.enum(COUNTED), z.number());

export const requestSchema = z.object({
  version: z.literal(PROTOCOL_VERSION, {
    error: 'the command and the sidecar are of different releases',
  }),
  command: z.enum(['export', 'import', 'move', 'cluster']),
  tenant: tenantSchema.optional(),
  scope: z.enum(SCOPES).optional(),
  /** For `cluster`, whose answer follows "ready" as JSON. */
  order: z.unknown().optional(),
  replaces: z.boolean().default(false),
});

export const messageSchema = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('ready') }),
  z.object({ kind: z.literal('note'), text: z.string() }),
  z.object({ kind: z.literal('progress'), counts: countsSchema }),
  z.object({ kind: z.literal('done'), counts: countsSchema }),
  z.object({ kind: z.literal('failed'), cause: z.string(), counts: countsSchema.optional() }),
]);

export type Request = z.infer<typeof requestSchema>;
export type Message = z.infer<typeof messageSchema>;
export type Counts = z.infer<typeof countsSchema>;

export function noCounts(): Counts {
  return { added: 0, replaced: 0, unchanged: 0, kept: 0, expired: 0, refused: 0, lost: 0 };
}

export function sendLine(target: Writable, content: Request | Message): void {
  target.write(`${JSON.stringify(content)}\n`);
}

// A learned model, as it is kept in a file and sent over the bus.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { parseMessage } from '../bus/messages.js';

const FORMAT = 'nearstore-model';
const FORMAT_VERSION = 1;

export interface Model {
  policy: string;
  /** Online updates since it was fitted. Of two models of one descent, the later has more. */
  updates: number;
  /** The policy's own. */
  parameters: unknown;
}

const storedSchema = z.object({
  format: z.literal(FORMAT, 'it is not a nearstore model'),
  version: z.literal(FORMAT_VERSION, 'it is of a format that this nearstore does not know'),
  policy: z.string(),
  updates: z.int().min(0),
  sha256: z.string(),
  parameters: z.unknown(),
});

export function checksumOf({ policy, updates, parameters }: Model): string {
  const content = JSON.stringify([policy, updates, parameters]);
  return createHash('sha256').update(content).digest('hex');
}

export function encodeModel(model: Model): string {
  const { policy, updates, parameters } = model;
  const header = { format: FORMAT, version: FORMAT_VERSION, policy, updates };
  return `${JSON.stringify({ ...header, sha256: checksumOf(model), parameters })}\n`;
}

/** Throws an error that says what is wrong with the text. */
export function decodeModel(text: string): Model {
  const { policy, updates, parameters, sha256 } = parseMessage(storedSchema, text);
  const model = { policy, updates, parameters };
  if (checksumOf(model) !== sha256) throw new Error('it does not match its checksum');
  return model;
}

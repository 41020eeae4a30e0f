// A learned model, as it is kept in a file and sent over the bus.
import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import { z } from 'zod';
import { parseMessage } from '../../bus/messages.js';
import { decodeText } from '../../system/files/text-encoding.js';

const FORMAT = 'nearstore-model';
const FORMAT_VERSION = 1;

export interface Model {
  policy: string;
  /** Online updates since it was fitted. Of two models of one descent, the later has more. */
  updates: number;
  /** The policy's own. */
  parameters: unknown;
}

/** A later release wrote it, so it is not damaged and must not be replaced. */
export class NewerModel extends Error {}

const headerSchema = z.object({
  format: z.literal(FORMAT, 'it is not a nearstore model'),
  version: z.int().min(1),
});

const storedSchema = z.object({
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
export function decodeModel(written: string): Model {
  // Trimming also takes off a byte-order mark.
  const text = written.trim();
  const { version } = parseMessage(headerSchema, text);
  if (version > FORMAT_VERSION) {
    throw new NewerModel(`its version ${version} is of a newer release; upgrade nearstore`);
  }
  const { policy, updates, parameters, sha256 } = parseMessage(storedSchema, text);
  const model = { policy, updates, parameters };
  if (checksumOf(model) === sha256) return model;
  throw new Error('it does not match its checksum; a value or the order of its keys has changed');
}

/** In whichever encoding it was saved. */
export async function readModel(file: string): Promise<Model> {
  return decodeModel(decodeText(await fs.readFile(file)));
}

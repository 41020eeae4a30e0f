import { createHash } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import type { Logger } from 'pino';
import { z } from 'zod';
import { writeAtomically } from '../system/files/output-file.js';
import type { BusMessage } from './bus.js';

const FILE_VERSION = 1;
const FILE_NAME = /^[\da-f]{64}\.json$/;

const fileSchema = z.object({
  version: z.literal(FILE_VERSION),
  topic: z.string(),
  key: z.string(),
  value: z.string(),
  sha256: z.string(),
});

export interface KeptMessage extends BusMessage {
  topic: string;
}

function digest(...texts: string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('hex');
}

/** Of a file or a message, and 0 where it states none. */
function versionOf(text: string): number {
  try {
    return z.object({ version: z.number() }).parse(JSON.parse(text)).version;
  } catch {
    return 0;
  }
}

function decodeMessage(text: string): KeptMessage {
  const version = versionOf(text);
  if (version > FILE_VERSION) {
    throw new Error(`it is of a newer release, and this one reads version ${FILE_VERSION}`);
  }
  const { data } = fileSchema.safeParse(JSON.parse(text));
  if (data === undefined) throw new Error(`it is not a message of version ${FILE_VERSION}`);
  const { topic, key, value, sha256 } = data;
  if (sha256 !== digest(topic, key, value)) throw new Error('its checksum is wrong');
  return { topic, key, value };
}

/** After a rollback, the newer release should find its file again. */
async function refuseToReplaceNewer(file: string, { value }: KeptMessage): Promise<void> {
  const text = await fs.readFile(file, 'utf8').catch(() => '');
  const version = versionOf(text);
  const kept = version === FILE_VERSION ? fileSchema.safeParse(JSON.parse(text)).data : undefined;
  if (version > FILE_VERSION || versionOf(kept?.value ?? '') > versionOf(value)) {
    throw new Error(`${file} is of a newer release, and is left as it is`);
  }
}

/** The latest message of each key, a file each. Nothing here throws: a failure is logged. */
export class KeptMessages {
  readonly #directory: string;
  readonly #log: Logger;
  /** By file, so that a slow disk is sent only the latest of a key. */
  readonly #unwritten = new Map<string, KeptMessage>();
  #writing: Promise<void> | undefined;
  #isFailing = false;

  constructor(directory: string, log: Logger) {
    this.#directory = directory;
    this.#log = log;
  }

  async load(): Promise<KeptMessage[]> {
    const names = await fs.readdir(this.#directory).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') this.#ignore(this.#directory, error);
      return [];
    });
    const messages = [];
    for (const name of names.filter((candidate) => FILE_NAME.test(candidate))) {
      const file = path.join(this.#directory, name);
      try {
        messages.push(decodeMessage(await fs.readFile(file, 'utf8')));
      } catch (error) {
        this.#ignore(file, error);
      }
    }
    return messages;
  }

  save(message: KeptMessage): void {
    const name = `${digest(message.topic, message.key)}.json`;
    this.#unwritten.set(path.join(this.#directory, name), message);
    this.#writing ??= this.#writeAll();
  }

  async flush(): Promise<void> {
    await this.#writing;
  }

  async #writeAll(): Promise<void> {
    for (const [file, message] of this.#unwritten) {
      this.#unwritten.delete(file);
      const sha256 = digest(message.topic, message.key, message.value);
      try {
        await refuseToReplaceNewer(file, message);
        await fs.mkdir(this.#directory, { recursive: true, mode: 0o700 });
        await writeAtomically(file, JSON.stringify({ version: FILE_VERSION, ...message, sha256 }));
        this.#isFailing = false;
      } catch (error) {
        const reason = (error as Error).message;
        if (!this.#isFailing) this.#log.warn(`cannot save ${message.topic}: ${reason}`);
        this.#isFailing = true;
      }
    }
    this.#writing = undefined;
  }

  #ignore(file: string, error: unknown): void {
    this.#log.warn(`ignoring the saved messages in ${file}: ${(error as Error).message}`);
  }
}

// Where an export is written.
import fs from 'node:fs';
import path from 'node:path';
import { checkWritable } from '../system/files/output-file.js';
import { reasonOf } from '../system/files/system-error.js';
import { sendBytes } from './send-bytes.js';

const STDOUT = 1;

export interface Destination {
  write(bytes: Buffer): Promise<void>;
  /** Makes it durable. Resolves with the file's name, if it has one. */
  keep(isComplete: boolean): Promise<string | undefined>;
  /** Removes what was not kept, as far as it can be removed. */
  close(): Promise<void>;
}

async function writingTo(name: string, work: () => Promise<void> | void): Promise<void> {
  try {
    await work();
  } catch (cause) {
    throw new Error(`cannot write ${name}: ${reasonOf(cause)}`, { cause });
  }
}

export function standardOutput(): Destination {
  if (process.stdout.isTTY) {
    throw new Error('an export is binary, and not for a terminal. Redirect it, or give --output.');
  }
  const isFile = fs.fstatSync(STDOUT).isFile();
  process.stdout.on('error', () => undefined);
  return {
    write: (bytes) =>
      writingTo('to standard output', async () => {
        // process.stdout takes a short write to a full disk for a whole one.
        if (isFile) fs.writeFileSync(STDOUT, bytes);
        else await sendBytes(process.stdout, bytes);
      }),
    async keep() {
      await writingTo('to standard output', () => {
        if (isFile) fs.fsyncSync(STDOUT);
      });
      return undefined;
    },
    close: () => Promise.resolve(),
  };
}

/** The file gets its name only when it is whole, so until then an earlier one stays. */
export async function outputFile(given: string): Promise<Destination> {
  // Through a link, the file behind it is meant.
  const isLink = (await fs.promises.lstat(given).catch(() => undefined))?.isSymbolicLink();
  const file = isLink ? await fs.promises.realpath(given).catch(() => given) : given;
  await checkWritable(file);
  const draft = `${file}.${process.pid}.new`;
  const handle = await fs.promises.open(draft, 'wx', 0o600);
  return {
    write: (bytes) =>
      writingTo(file, () => {
        fs.writeFileSync(handle.fd, bytes);
      }),
    async keep(isComplete) {
      // An earlier backup may have the only good copy of what this one lacks.
      const name = isComplete ? file : `${file}.incomplete`;
      await writingTo(name, async () => {
        await handle.sync();
        await fs.promises.rename(draft, name);
        const directory = await fs.promises.open(path.dirname(name));
        await directory.sync().finally(() => directory.close());
      });
      return name;
    },
    async close() {
      await fs.promises.rm(draft, { force: true });
      await handle.close();
    },
  };
}

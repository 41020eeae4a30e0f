import fs from 'node:fs/promises';
import path from 'node:path';
import { reasonOf } from './system-error.js';

/** Lets `work` use a file beside `file`, which is gone afterwards. */
async function withDraft(file: string, work: (draft: string) => Promise<void>): Promise<void> {
  const draft = `${file}.${process.pid}.new`;
  try {
    await work(draft);
  } catch (cause) {
    throw new Error(`cannot write ${file}: ${reasonOf(cause)}`, { cause });
  } finally {
    await fs.unlink(draft).catch(() => undefined);
  }
}

/** Finds out before the work, rather than after it, and leaves the file as it is. */
export function checkWritable(file: string): Promise<void> {
  return withDraft(file, async (draft) => {
    if (file === '') throw new Error('its name is empty');
    const existing = await fs.stat(file).catch(() => undefined);
    if (existing?.isDirectory()) throw new Error('it is a directory');
    // The rename would replace a device or a pipe, not write to it.
    if (existing?.isFile() === false) throw new Error('it is not a regular file');
    await fs.writeFile(draft, '');
  });
}

/** A reader finds the old file or the whole new one. */
export function writeAtomically(file: string, text: string | Iterable<string>): Promise<void> {
  return withDraft(file, async (draft) => {
    await fs.writeFile(draft, text, { flush: true });
    await fs.rename(draft, file);
    const directory = await fs.open(path.dirname(file));
    await directory.sync().finally(() => directory.close());
  });
}

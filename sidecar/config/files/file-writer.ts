// `generate > file` leaves a file empty or cut short for as long as the program takes.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { isOpenForWriting } from '../../engine/this-process.js';

/** A program that keeps a file open for longer is taken to be done. */
export const WRITER_TIMEOUT_MS = 10_000;
const POLL_MS = 50;

export function hasWriter(file: string): boolean {
  try {
    // Opening a pipe would disturb its writer.
    if (!fs.statSync(file).isFile()) return false;
  } catch {
    // Whoever reads the file says what is wrong with it.
    return false;
  }
  return isOpenForWriting(file);
}

/** For a start, which has no earlier settings to keep. Throws if the file stays open and empty. */
export async function waitUntilWritten(file: string | undefined, log: Logger): Promise<void> {
  if (file === undefined || !hasWriter(file)) return;
  log.info({ file }, 'waiting for the program that is writing this file');
  const endsAtMs = performance.now() + WRITER_TIMEOUT_MS;
  while (hasWriter(file)) {
    if (performance.now() > endsAtMs) {
      if (fs.statSync(file).size > 0) return;
      throw new Error(
        `${file} is empty, and a program is still writing it. Start when it is done.`,
      );
    }
    await sleep(POLL_MS);
  }
}

import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readFileText, type FileRole } from './file-text.js';

const POLL_INTERVAL_MS = 250;

/** The text of a file, or why it has none. */
type Reading = string | Error;

function isSame(a: Reading, b: Reading): boolean {
  return typeof a === typeof b && String(a) === String(b);
}

/**
 * Yields each new state of a file until the signal aborts. It reads by name again and again,
 * because inotify loses a file that is renamed over or reached through a swapped symlink.
 */
export async function* watchFileText(
  file: string,
  role: FileRole,
  knownText: string,
  signal: AbortSignal,
): AsyncGenerator<Reading> {
  // A pipe can be read only once.
  if (fs.statSync(file, { throwIfNoEntry: false })?.isFile() === false) return;
  let reported: Reading = knownText;
  let previous: Reading = knownText;
  for (;;) {
    await sleep(POLL_INTERVAL_MS, undefined, { signal }).catch(() => undefined);
    const current = await readFileText(file, role).catch((error: unknown) => error as Error);
    if (signal.aborted) return;
    // A file that is being saved is briefly empty or missing, so a state must be seen twice.
    if (isSame(current, previous) && !isSame(current, reported)) {
      reported = current;
      yield current;
    }
    previous = current;
  }
}

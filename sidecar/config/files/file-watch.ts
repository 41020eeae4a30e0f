import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { repeatEvery } from '../../system/ticks.js';
import { readFileText, type FileRole } from './file-text.js';
import { hasWriter, WRITER_TIMEOUT_MS } from './file-writer.js';

const POLL_INTERVAL_MS = 250;
const STILL_POLL_INTERVAL_MS = 500;
/** A file system's clock may be this coarse, so that a second change leaves the same times. */
const CLOCK_GRAIN_MS = 3000;

/** The text of a file, or why it has none. */
type Reading = string | Error;

/** A program has the file open, so its text may end anywhere: `quota: 10` may become `10GiB`. */
export class StillWritten extends Error {}

function isSame(a: Reading, b: Reading): boolean {
  return typeof a === typeof b && String(a) === String(b);
}

/** Differs after any change of the file. Undefined if that cannot be relied on. */
async function stampOf(file: string): Promise<string | undefined> {
  const stats = await fs.promises.stat(file).catch(() => undefined);
  if (stats === undefined || Date.now() - stats.ctimeMs < CLOCK_GRAIN_MS) return undefined;
  return [stats.dev, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
}

/** Resolves once the file's stamp is another, or the signal aborts. */
function untilChanged(file: string, stamp: string, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    let isLooking = false;
    const end = (): void => {
      stop();
      signal.removeEventListener('abort', end);
      resolve();
    };
    const look = async (): Promise<void> => {
      isLooking = true;
      if ((await stampOf(file)) !== stamp) end();
      isLooking = false;
    };
    const stop = repeatEvery(STILL_POLL_INTERVAL_MS, () => {
      if (!isLooking) void look();
    });
    signal.addEventListener('abort', end);
    if (signal.aborted) end();
  });
}

/**
 * Yields each new state of a file until the signal aborts. It looks by name again and again,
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
  /** Of a file that is as it was reported. A stat is cheaper than a read. */
  let stillStamp: string | undefined;
  let changedAtMs = 0;
  for (;;) {
    if (stillStamp !== undefined) await untilChanged(file, stillStamp, signal);
    else await sleep(POLL_INTERVAL_MS, undefined, { signal }).catch(() => undefined);
    // Asked before the read, since a writer may add the rest and close just after it.
    const isBeingWritten: boolean =
      !isSame(previous, reported) &&
      typeof previous === 'string' &&
      performance.now() - changedAtMs < WRITER_TIMEOUT_MS &&
      hasWriter(file);
    const stamp = await stampOf(file);
    const current = await readFileText(file, role).catch((error: unknown) => error as Error);
    if (signal.aborted) return;
    // A file that is being saved is briefly empty or missing, so a state must be seen twice.
    if (isSame(current, previous)) {
      const state: Reading = isBeingWritten
        ? new StillWritten(`a program is still writing ${file}`)
        : current;
      if (!isSame(state, reported)) yield (reported = state);
    } else {
      changedAtMs = performance.now();
    }
    previous = current;
    stillStamp = typeof current === 'string' && current === reported ? stamp : undefined;
  }
}

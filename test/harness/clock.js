import fs from 'node:fs';
import path from 'node:path';
import { scratchDir } from './scratch.js';

/**
 * Shifts `Date.now()` in a sidecar that is started with `env`, so that no test waits for minutes.
 * The core keeps the real time: set ahead, the clock ages caches, and set back, it brings the
 * core's next check of a connection nearer.
 */
export function shiftableClock(t) {
  const file = path.join(scratchDir(t), 'shift');
  const shiftTo = (offsetMs) => {
    fs.writeFileSync(`${file}.new`, String(offsetMs));
    fs.renameSync(`${file}.new`, file);
  };
  shiftTo(0);
  const preload = new URL('shifted-date.js', import.meta.url);
  return { env: { NODE_OPTIONS: `--import=${preload}`, CLOCK_SHIFT_FILE: file }, shiftTo };
}

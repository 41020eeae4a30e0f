import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { scratchDir } from '../scratch.js';

const SOURCE = fileURLToPath(new URL('shifted_clock.cc', import.meta.url));

/**
 * Gives a function that makes wall clocks. Every part of a process that is started with a clock's
 * `env` sees that clock, which `shiftTo(seconds)` sets ahead of the real time, or behind it.
 */
export function wallClocks(t) {
  const directory = scratchDir(t);
  const library = path.join(directory, 'shifted_clock.so');
  execFileSync('c++', ['-std=c++20', '-O1', '-shared', '-fPIC', '-o', library, SOURCE, '-ldl']);
  let count = 0;
  return () => {
    const file = path.join(directory, `shift-${count++}`);
    const bytesOf = (seconds) => BigInt64Array.of(BigInt(seconds));
    fs.writeFileSync(file, bytesOf(0));
    return {
      env: { LD_PRELOAD: library, CLOCK_SHIFT_FILE: file },
      // In place, since the processes have the file mapped.
      shiftTo: (seconds) => fs.writeFileSync(file, bytesOf(seconds), { flag: 'r+' }),
    };
  };
}

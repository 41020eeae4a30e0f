import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { scratchDir } from '../../harness/scratch.js';

/** Moves the clocks of a whole sidecar that is started with `env`, by whole seconds. */
export function shiftedClocks(t) {
  const directory = scratchDir(t);
  const [library, file] = ['clocks.so', 'shifts'].map((name) => path.join(directory, name));
  const source = path.join(import.meta.dirname, 'shifted_clocks.cc');
  execFileSync('c++', ['-shared', '-fPIC', source, '-o', library, '-ldl']);
  const shifts = new BigInt64Array(2);
  fs.writeFileSync(file, shifts);
  const move = (wallSeconds, monotonicSeconds) => {
    shifts[0] += BigInt(wallSeconds);
    shifts[1] += BigInt(monotonicSeconds);
    fs.writeFileSync(file, shifts, { flag: 'r+' });
  };
  return {
    env: { LD_PRELOAD: library, CLOCK_SHIFTS: file },
    pass: (seconds) => move(seconds, seconds),
    setBack: (seconds) => move(-seconds, 0),
  };
}

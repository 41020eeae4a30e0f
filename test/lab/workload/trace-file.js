import fs from 'node:fs';
import path from 'node:path';
import { seededRandom } from '../../harness/random.js';
import { scratchDir } from '../../harness/scratch.js';

/** Writes text, bytes or a list of lines to a file that goes with the test, and gives its path. */
export function traceFile(t, content) {
  const file = path.join(scratchDir(t), 'trace.csv');
  fs.writeFileSync(file, Array.isArray(content) ? `${content.join('\n')}\n` : content);
  return file;
}

/** Lines of a trace out of time order, in which few keys are often read, written and deleted. */
export function contendedTrace(requests) {
  const { between, pick } = seededRandom('trace');
  const rows = Array.from({ length: requests }, () => {
    const op = pick(['get', 'get', 'get', 'put', 'put', 'del']);
    const size = pick([0, 1, 64, 4096, 65_536, 65_537, 200_000]);
    return `${between(0, 99)},${op},key ${between(1, 20)}/é,${size}`;
  });
  return ['time,op,key,size', ...rows];
}

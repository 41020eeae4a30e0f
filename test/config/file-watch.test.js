import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { watchFileText } from '../../dist/sidecar/config/files/file-watch.js';
import { scratchDir } from '../harness/scratch.js';

const CHANGES = {
  'is rewritten with its size and time kept': ({ first }) => {
    fs.writeFileSync(first, 'two');
    fs.utimesSync(first, 1, 1);
  },
  'gives way to one as old, through a swapped link': ({ link, second }) => {
    fs.symlinkSync(second, `${link}.new`);
    fs.renameSync(`${link}.new`, link);
  },
};

for (const [title, change] of Object.entries(CHANGES)) {
  test(`a file that has long been still is read again when it ${title}`, async (t) => {
    const directory = scratchDir(t);
    const [first, second, link] = ['a', 'b', 'link'].map((name) => path.join(directory, name));
    for (const [file, text] of [
      [first, 'one'],
      [second, 'two'],
    ]) {
      fs.writeFileSync(file, text);
      fs.utimesSync(file, 1, 1);
    }
    fs.symlinkSync(first, link);
    const readings = watchFileText(link, 'configuration', 'one', AbortSignal.timeout(60_000));
    const next = readings.next();
    // Until the watch goes by the file's stamp alone.
    await sleep(4000);
    change({ first, second, link });
    t.is((await next).value, 'two');
  });
}

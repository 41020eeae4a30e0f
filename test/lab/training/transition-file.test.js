import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import {
  readTransitions,
  writeTransitions,
} from '../../../dist/sidecar/lab/training/records/transition-file.js';
import { scratchDir } from '../../harness/scratch.js';
import { simulateTransitions } from './random-node.js';

const HEADER = '{"format":"nearstore-transitions","version":1}';
const TRANSITIONS = simulateTransitions(50);
const LINE = JSON.stringify(TRANSITIONS[0]);

function fileWith(t, text) {
  const file = path.join(scratchDir(t), 'steps.jsonl');
  fs.writeFileSync(file, text);
  return file;
}

test('what is written replaces the file, and is read back', async (t) => {
  const file = fileWith(t, 'old');
  await writeTransitions(file, TRANSITIONS);
  t.is(fs.readFileSync(file, 'utf8').split('\n')[0], HEADER);
  t.deepEqual(await readTransitions(file), TRANSITIONS);
  t.deepEqual(fs.readdirSync(path.dirname(file)), ['steps.jsonl']);
});

test('a byte-order mark, Windows line ends and blank lines do no harm', async (t) => {
  const file = fileWith(t, `\ufeff${HEADER}\r\n\r\n${LINE}`);
  t.deepEqual(await readTransitions(file), [TRANSITIONS[0]]);
});

for (const [title, lines, cause] of [
  ['no header', [LINE], ', line 1: format: it is not a file of nearstore transitions'],
  ['a later version', [HEADER.replace('1', '2')], ', line 1: version: it is of a format that'],
  ['a line cut short', [HEADER, LINE, '', LINE.slice(0, 99)], ', line 4: it is not JSON'],
  [
    'a bad field',
    [HEADER, LINE.replace(/"threads":\d+/, '"threads":0')],
    ', line 2: history.0.lanes.interactive.threads: ',
  ],
  ['an endless line', [HEADER, 'x'.repeat(2e6)], ', line 2: it is over 1000000 bytes'],
  ['only a header', [HEADER], ' holds no transitions'],
]) {
  test(`a file with ${title} is refused`, async (t) => {
    const file = fileWith(t, lines.join('\n'));
    const { message } = await t.throwsAsync(readTransitions(file));
    t.true(message.startsWith(file + cause), message);
  });
}

test('a missing file is named', async (t) => {
  const file = path.join(scratchDir(t), 'absent');
  await t.throwsAsync(readTransitions(file), {
    message: `cannot read the transitions file ${file}: no such file or directory`,
  });
});

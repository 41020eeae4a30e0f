// The checker, on histories whose verdict is plain to see.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { scratchDir } from '../../harness/scratch.js';
import { checkHistory } from './checker.js';

/** Reads "0-10 setifeq old new -> true". An unknown outcome has no end and no reply: "0- set a". */
function parse(line, client) {
  const [request, reply = 'null'] = line.split(' -> ');
  const [span, kind, ...words] = request.split(' ');
  const [callNs, returnNs] = span.split('-').map((time) => (time === '' ? null : Number(time)));
  const values = { value: words.at(-1), expected: words.at(-2) };
  return { client, key: 'k', kind, ...values, callNs, returnNs, reply: JSON.parse(reply) };
}

const LINEARIZABLE = {
  'each command in turn': [
    '0-1 get -> null',
    '2-3 setnx a -> true',
    '4-5 setnx b -> false',
    '6-7 setifeq b c -> false',
    '8-9 setifeq a c -> true',
    '10-11 getset d -> "c"',
    '12-13 append ef -> 3',
    '14-15 get -> "def"',
    '16-17 del -> true',
    '18-19 del -> false',
    '20-21 incr -> 1',
    '22-23 set 7 -> true',
    '24-25 incr -> 8',
  ],
  'reads on both sides of a slow write': ['0-9 set a -> true', '1-2 get -> null', '3-4 get -> "a"'],
  'overlapping increments in either order': ['0-5 incr -> 2', '1-6 incr -> 1'],
  'an unknown write that never lands': ['0- set a', '5-6 get -> null'],
  'an unknown write that lands after a later one': [
    '0- set a',
    '1-2 set b -> true',
    '3-4 get -> "b"',
    '5-6 get -> "a"',
  ],
};

const ILLEGAL = {
  'a stale read': ['0-1 set a -> true', '2-3 set b -> true', '4-5 get -> "a"'],
  'a read that goes back': ['0-9 set a -> true', '1-2 get -> "a"', '3-4 get -> null'],
  'a value that nobody wrote': ['0-1 get -> "a"'],
  'an empty value for a missing key': ['0-1 get -> ""'],
  'a deleted value that returns': ['0-1 set a -> true', '2-3 del -> true', '4-5 get -> "a"'],
  'two deletions of one value': ['0-1 set a -> true', '2-5 del -> true', '3-6 del -> true'],
  'two winners of SET NX': ['0-5 setnx a -> true', '1-6 setnx b -> true'],
  'two winners of SET IFEQ': [
    '0-1 set a -> true',
    '2-5 setifeq a b -> true',
    '3-6 setifeq a c -> true',
  ],
  'a value swapped out twice': ['0-1 set a -> true', '2-5 getset b -> "a"', '3-6 getset c -> "a"'],
  'a lost append': ['0-1 append a -> 1', '2-3 append b -> 2', '4-5 get -> "b"'],
  'a sum returned twice': ['0-5 incr -> 1', '1-6 incr -> 1'],
  'an unknown increment that counts twice': ['0- incr', '5-6 get -> "2"'],
  'an unknown write seen before its call': ['0-1 get -> "a"', '2- set a'],
  'an unknown write that is undone': ['0- set a', '1-2 get -> "a"', '3-4 get -> null'],
  'an unknown write that ignores its condition': ['0- setifeq a b', '1-2 get -> "b"'],
};

for (const [verdict, histories] of Object.entries({ Ok: LINEARIZABLE, Illegal: ILLEGAL })) {
  for (const [name, lines] of Object.entries(histories)) {
    test(`${verdict}: ${name}`, async (t) => {
      t.like(await checkHistory(lines.map(parse)), { verdict, operations: lines.length });
    });
  }
}

test('keys are checked apart, and the illegal one is named and drawn', async (t) => {
  const on = (key, lines) => lines.map(parse).map((operation) => ({ ...operation, key }));
  const history = [
    ...on('good', LINEARIZABLE['each command in turn']),
    ...on('bad', ILLEGAL['a stale read']),
  ];
  const drawing = path.join(scratchDir(t), 'history.html');
  t.deepEqual((await checkHistory(history, ['-draw', drawing])).illegalKeys, ['bad']);
  t.regex(fs.readFileSync(drawing, 'utf8'), /set +b/);
});

test('a search that runs out of time is not a pass', async (t) => {
  const appends = Array.from({ length: 30 }, (_, index) => `0- append ${index},`);
  const history = [...appends, '1-2 get -> "none of them"'].map(parse);
  t.like(await checkHistory(history, ['-timeout', '50ms']), {
    verdict: 'Unknown',
    undecidedKeys: ['k'],
  });
});

test('a malformed history is refused', async (t) => {
  await t.throwsAsync(checkHistory([parse('0-1 fly', 0)]), { message: /"fly"/ });
  await t.throwsAsync(checkHistory([parse('5-1 get', 0)]), { message: /returns before its call/ });
});

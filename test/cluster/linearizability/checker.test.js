// The checker, on histories whose verdict is plain to see.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { scratchDir } from '../../harness/scratch.js';
import { checkHistory } from './checker.js';

const NS_PER_MS = 1e6;

/** Reads "setifeq old new". "set.1 a" is for another key of the group, and "set/500 a" has a TTL. */
function parseCommand(text) {
  const [head, ...words] = text.split(' ');
  const [, kind, field = 0, ttlMs = 0] = /^(\w+)(?:\.(\d))?(?:\/(\d+))?$/.exec(head);
  const values = { value: words.at(-1), expected: words.at(-2) };
  return { kind, field: Number(field), ttlMs: Number(ttlMs), ...values };
}

/**
 * Reads "0-10 set a -> true", with times in ms. An unknown outcome has no end and no reply:
 * "0- set a". Commands with commas between them are a transaction. The lines that start with "|"
 * are one pipeline.
 */
function parse(line, index) {
  const [, pipe, call, end, text, reply = 'null'] = /^(\|)?(\d+)-(\d*) (.+?)(?: -> (.+))?$/.exec(
    line,
  );
  const steps = text.split(', ').map(parseCommand);
  return {
    key: 'k',
    ...(pipe ? { client: 0, pipeline: 1, position: index } : { client: index + 1 }),
    ...(steps.length > 1 ? { kind: 'transaction', steps } : steps[0]),
    callNs: call * NS_PER_MS,
    returnNs: end === '' ? null : end * NS_PER_MS,
    reply: JSON.parse(reply),
  };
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
  'a pipeline that others see in part': [
    '|0-9 set.0 part -> true',
    '|0-9 set.1 flag -> true',
    '1-2 get.0 -> "part"',
    '3-4 get.1 -> null',
  ],
  'a pipeline with an unknown write that never lands': ['|0- set a', '|0-9 get -> null'],
  'a transaction that sees its own writes': ['0-1 set.1 a, get.0, get.1 -> [true,null,"a"]'],
  'an unknown transaction that lands whole': [
    '0- set.0 a, set.1 b',
    '1-2 get.0, get.1 -> ["a","b"]',
  ],
  'a watched write': ['0-1 watchedset a -> true', '2-3 watchedset a b -> true'],
  'a lock that expires, and is taken again': [
    '0-1 setnx/500 a -> true',
    '100-101 setnx/500 b -> false',
    '450-451 get -> "a"',
    '550-551 setnx/500 c -> true',
    '9000-9001 get -> null',
  ],
  'a deadline that a plain write removes': [
    '0-1 set/500 a -> true',
    '2-3 set b -> true',
    '9000-9001 get -> "b"',
  ],
  'an unknown write whose TTL starts late': ['0- set/500 a', '9000-9001 get -> "a"'],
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
  'a pipeline that runs backwards': [
    '|0-9 set a -> true',
    '|0-9 set b -> true',
    '10-11 get -> "a"',
  ],
  'a pipelined read that misses the write before it': ['|0-9 set a -> true', '|0-9 get -> null'],
  'a pipelined read that sees the write after it': ['|0-9 get -> "a"', '|0-9 set a -> true'],
  'a flag that is seen before its part': [
    '|0-9 set.0 part -> true',
    '|0-9 set.1 flag -> true',
    '1-2 get.1 -> "flag"',
    '3-4 get.0 -> null',
  ],
  'half of a transaction': [
    '0-9 set.0 a, set.1 b -> [true,true]',
    '1-2 get.0, get.1 -> ["a",null]',
  ],
  'half of an unknown transaction': [
    '0- set.0 a, set.1 b',
    '1-2 get.0 -> "a"',
    '3-4 get.1 -> null',
  ],
  'two transactions that each miss the other': [
    '0-5 get.1, set.0 a -> [null,true]',
    '1-6 get.0, set.1 b -> [null,true]',
  ],
  'two watched writes over one value': [
    '0-1 set a -> true',
    '2-5 watchedset a b -> true',
    '3-6 watchedset a c -> true',
  ],
  'a key that expires early': ['0-1 set/1800000 a -> true', '3000-3001 get -> null'],
  'a lock that is taken before it expires': ['0-1 setnx/500 a -> true', '9-10 setnx/500 b -> true'],
  'a key that outlives its TTL': ['0-1 set/500 a -> true', '9000-9001 get -> "a"'],
  'an expired key that returns': [
    '0-1 set/500 a -> true',
    '500-501 get -> null',
    '502-503 get -> "a"',
  ],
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

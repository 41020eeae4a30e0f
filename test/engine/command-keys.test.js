import test from 'ava';
import { keysOfCommand } from '../../dist/sidecar/engine/command-keys.js';

test("a command's keys come from its row", (t) => {
  const keysOf = (line) =>
    keysOfCommand(line.split(' ').map((word) => Buffer.from(word))).join(' ');
  t.is(keysOf('SET key value EX 5'), 'key');
  t.is(keysOf('mset a 1 b 2'), 'a b');
  t.is(keysOf('DEL a b c'), 'a b c');
  for (const line of ['PING a', 'GET', 'GET a b', 'NOSUCH a']) t.is(keysOf(line), '', line);
});

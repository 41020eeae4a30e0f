import test from 'ava';
import { isPlainSet, WriteCredits } from '../../dist/sidecar/cluster/requests/blind-writes.js';
import { KiB } from '../harness/bytes.js';

function requestOf(...commands) {
  const given = commands.map((command) => command.map((each) => Buffer.from(each)));
  return { commands: given, guards: [], readsLocally: false };
}

test('only a SET whose answer is certain is plain', (t) => {
  for (const command of ['SET k v', 'set k v EX 1', 'SET k v px 999999999']) {
    t.true(isPlainSet(requestOf(command.split(' '))), command);
  }
  const options = ['NX', 'GET', 'XX GET', 'IFEQ 1', 'EX 0', 'EX -1', 'EX 1 NX', 'PX 1000000000'];
  for (const command of ['SET k', 'GETSET k v', ...options.map((each) => `SET k v ${each}`)]) {
    t.false(isPlainSet(requestOf(command.split(' '))), command);
  }
  const set = ['SET', 'k', 'v'];
  t.false(isPlainSet(requestOf([...set, 'EX 1'])));
  t.false(isPlainSet(requestOf(['SET', 'k', 'v'.repeat(64 * KiB + 1)])));
  t.false(isPlainSet(requestOf(set, set)));
  t.false(isPlainSet({ ...requestOf(set), guards: [{ key: Buffer.from('k') }] }));
  t.false(isPlainSet({ ...requestOf(set), readsLocally: true }));
});

test("a partition's credits run out, and a confirmed write renews them", (t) => {
  const writeCredits = new WriteCredits();
  const taken = Array.from({ length: 40 }, () => writeCredits.take(0));
  t.is(taken.indexOf(false), 32);
  t.is(taken.lastIndexOf(true), 31);
  t.true(writeCredits.take(1));
  writeCredits.renew(0);
  t.true(writeCredits.take(0));
});

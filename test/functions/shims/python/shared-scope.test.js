// What a cluster may answer, played by a relay. test/cluster/shims.test.js has the real thing.
import test from 'ava';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startDriver } from './interpreter.js';
import { startRelay } from './relay.js';

shareSidecar(test);

const UNCERTAIN = '-UNCERTAIN Kafka did not answer\r\n';
const BUSY = '-TRYAGAIN busy\r\n';

async function behindFaults(t, ...faults) {
  const relay = await startRelay(t, t.context.sidecar, ...faults);
  const timesSent = (word) => relay.requests.split(word).length - 1;
  return { timesSent, driver: startDriver(t, relay, { scope: 'shared' }) };
}

test('an uncertain write is unknown, and is not repeated', async (t) => {
  const { driver, timesSent } = await behindFaults(
    t,
    { on: /INCRBY/, answer: UNCERTAIN },
    { on: /EXEC/, answer: UNCERTAIN },
    { on: /(^|\n)0\r\n\r\n$/, answer: 'HTTP/1.1 504 Late\r\nContent-Length: 0\r\n\r\n' },
  );
  for (const step of [
    { op: 'increment', args: ['n'] },
    { op: 'increment', args: ['n'], options: { ttlMs: 60_000 } },
    { op: 'writeStream', args: ['n', ['1']] },
  ]) {
    t.like(await driver.perform(step), { error: 'UNKNOWN_OUTCOME' });
  }
  t.deepEqual([timesSent('INCRBY'), timesSent('PUT /')], [2, 1]);
});

test('a value past the limit of a cluster is too large', async (t) => {
  const answer = '-ERR a shared value is at most 256 MiB\r\n';
  const advice = 'split it up, or use scope="node" for what only this node needs';
  const { driver } = await behindFaults(t, { on: /SET/, answer });
  t.like(await driver.call('set', 'large', 'v'), {
    error: 'TOO_LARGE',
    message: `TOO_LARGE: a shared value is at most 256 MiB; ${advice}`,
  });
});

for (const [fault, error] of [
  [{ answer: ':1\r\n-ERR no\r\n' }, 'UNKNOWN_OUTCOME'],
  [{ answer: '-ERR no\r\n:1\r\n' }, 'UNKNOWN_OUTCOME'],
  [{ answer: BUSY + UNCERTAIN }, 'UNKNOWN_OUTCOME'],
  [{ reply: 'lost' }, 'UNKNOWN_OUTCOME'],
  [{ answer: `${BUSY}-ERR no\r\n` }, 'REFUSED'],
]) {
  test(`a deleteMany that meets ${JSON.stringify(fault)} is ${error}`, async (t) => {
    const { driver, timesSent } = await behindFaults(t, { on: /DEL/, ...fault });
    t.like(await driver.call('deleteMany', ['x', 'y']), { error });
    t.is(timesSent('DEL'), 2);
  });
}

test('only the refused part of a batch is repeated', async (t) => {
  const { driver, timesSent } = await behindFaults(
    t,
    { on: /MGET/, answer: `${BUSY}*1\r\n$1\r\nB\r\n` },
    { on: /DEL/, answer: `${BUSY}:1\r\n` },
  );
  await driver.call('setMany', { '{a}1': '1', '{a}2': '2' });
  const keys = ['{a}1', 'b', '{a}2'];
  t.deepEqual(await driver.call('getMany', keys), { result: ['1', 'B', '2'] });
  t.deepEqual(await driver.call('deleteMany', keys), { result: 3 });
  t.deepEqual([timesSent('MGET'), timesSent('DEL')], [3, 3]);
});

test('a batch may have more hash tags than the socket holds at once', async (t) => {
  const driver = startDriver(t, t.context.sidecar, { scope: 'shared', timeoutMs: 60_000 });
  const keys = Array.from({ length: 3000 }, (_, index) => String(index).padEnd(500, '.'));
  const stored = keys.filter((_, index) => index % 100 === 0);
  await Promise.all(stored.map((key) => driver.call('set', key, key)));
  const { result } = await driver.call('getMany', keys);
  t.deepEqual(
    result,
    keys.map((key) => (stored.includes(key) ? key : null)),
  );
  t.deepEqual(await driver.call('deleteMany', keys), { result: stored.length });
});

test('update reads strongly on a local handle', async (t) => {
  const { driver, timesSent } = await behindFaults(t);
  const step = { op: 'update', args: ['updated', { $append: '!' }], consistency: 'local' };
  t.deepEqual(await driver.perform(step), { result: '!' });
  t.is(timesSent('\r\nlocal\r\n'), 0);
  await driver.perform({ op: 'get', args: ['updated'], consistency: 'local' });
  t.is(timesSent('\r\nlocal\r\n'), 1);
});

import test from 'ava';
import { connectResp } from '../../../harness/clients/resp-client.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startDriver } from './interpreter.js';
import { startRelay } from './relay.js';

shareSidecar(test);

const WITH_TTL = { ttlMs: 60_000 };
const END_OF_BODY = /(^|\n)0\r\n\r\n$/;
const BUSY = 'HTTP/1.1 503 Service Unavailable\r\nContent-Length: 17\r\n\r\n{"detail":"busy"}';

async function behindFaults(t, ...faults) {
  const direct = await connectResp(t, t.context.sidecar);
  await direct.call('FLUSHDB');
  const relay = await startRelay(t, t.context.sidecar, ...faults);
  const timesSent = (word) => relay.requests.split(word).length - 1;
  return { direct, timesSent, driver: startDriver(t, relay, { scope: 'node' }) };
}

const WRITES = {
  set: [/SET/, { op: 'set', args: ['k', '1'] }],
  increment: [/INCRBY/, { op: 'increment', args: ['k'] }],
  'increment with a TTL': [/EXEC/, { op: 'increment', args: ['k'], options: WITH_TTL }],
  update: [/SET/, { op: 'update', args: ['k', { $append: '1' }] }],
  setMany: [/MSET/, { op: 'setMany', args: [{ k: '1' }] }],
  writeStream: [END_OF_BODY, { op: 'writeStream', args: ['k', ['1']] }],
};

for (const [name, [on, step]] of Object.entries(WRITES)) {
  test.serial(`${name} is not repeated when its answer is lost`, async (t) => {
    const { driver, direct } = await behindFaults(t, { on, reply: 'lost' });
    t.like(await driver.perform(step), { error: 'UNKNOWN_OUTCOME' });
    t.is(await direct.call('GET', 'k'), '1');
    t.deepEqual(await driver.call('get', 'k'), { result: '1' });
  });
}

test.serial('a write that is answered late has an unknown outcome', async (t) => {
  const { driver, timesSent } = await behindFaults(t, { on: /INCRBY/, reply: 'withheld' });
  const step = { op: 'increment', args: ['k'], options: { timeoutMs: 1000 } };
  t.like(await driver.perform(step), { error: 'UNKNOWN_OUTCOME' });
  t.deepEqual(await driver.call('get', 'k'), { result: '1' });
  t.is(timesSent('INCRBY'), 1);
});

test.serial('a read that is answered late times out, and spoils no other', async (t) => {
  const { driver } = await behindFaults(t, { on: /GET/, reply: 'withheld' });
  await driver.call('setMany', { a: 'first', b: 'second' });
  const step = { op: 'get', args: ['a'], options: { timeoutMs: 300 } };
  t.like(await driver.perform(step), { error: 'TIMEOUT' });
  t.deepEqual(await driver.call('get', 'b'), { result: 'second' });
});

test.serial('a read is repeated when its answer is lost', async (t) => {
  const lost = { on: /GET/, reply: 'lost' };
  const { driver, timesSent } = await behindFaults(t, lost, lost);
  await driver.call('set', 'k', 'v');
  t.deepEqual(await driver.call('get', 'k'), { result: 'v' });
  t.is(timesSent('GET'), 3);
});

test.serial('a write is repeated after LOADING and TRYAGAIN', async (t) => {
  const refusals = ['-LOADING not yet\r\n', '-TRYAGAIN busy\r\n'];
  const faults = refusals.map((answer) => ({ on: /INCRBY/, answer }));
  const { driver, timesSent } = await behindFaults(t, ...faults);
  t.deepEqual(await driver.call('increment', 'k'), { result: 1 });
  t.is(timesSent('INCRBY'), 3);
});

test.serial('nothing runs behind a refused MULTI or SELECT', async (t) => {
  const faults = [/SELECT/, /MULTI/].map((on) => ({ on, answer: '-TRYAGAIN busy\r\n' }));
  const { driver, direct, timesSent } = await behindFaults(t, ...faults);
  const step = { op: 'increment', args: ['k'], options: WITH_TTL, scope: 'shared' };
  t.deepEqual(await driver.perform(step), { result: 1 });
  t.is(timesSent('INCRBY'), 1);
  t.is(await direct.call('GET', 'k'), null);
});

test.serial('a transaction that is refused in part is not repeated', async (t) => {
  const answer = '*2\r\n+OK\r\n-TRYAGAIN busy\r\n';
  const { driver } = await behindFaults(t, { on: /EXEC/, answer });
  const step = { op: 'increment', args: ['k'], options: WITH_TTL };
  t.like(await driver.perform(step), { error: 'UNKNOWN_OUTCOME' });
});

test.serial('streams are repeated after a 503, with the source whole', async (t) => {
  const faults = [/^PUT/, /^GET/].map((on) => ({ on, answer: BUSY }));
  const { driver, timesSent } = await behindFaults(t, ...faults);
  t.deepEqual(await driver.call('writeStream', 'k', ['a', 'b']), { result: null });
  t.deepEqual(await driver.call('readStream', 'k'), { result: { $bytes: '6162' } });
  t.deepEqual([timesSent('PUT /'), timesSent('GET /')], [2, 2]);
});

test.serial('a download that stalls times out', async (t) => {
  const answer = 'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf';
  const { driver } = await behindFaults(t, { on: /^GET/, answer });
  const step = { op: 'readStream', args: ['k'], options: { timeoutMs: 300 } };
  t.like(await driver.perform(step), { error: 'TIMEOUT' });
});

test.serial('a write that meets a failed sync has an unknown outcome', async (t) => {
  const failed = 'HTTP/1.1 500 Error\r\nContent-Length: 24\r\n\r\n{"detail":"sync failed"}';
  const { driver } = await behindFaults(
    t,
    { on: /INCRBY/, answer: '-IOERR the stored bytes of this key are damaged\r\n' },
    { on: /INCRBY/, answer: '-IOERR sync failed\r\n' },
    { on: END_OF_BODY, answer: failed },
  );
  t.like(await driver.call('increment', 'k'), { error: 'DAMAGED' });
  t.like(await driver.call('increment', 'k'), { error: 'UNKNOWN_OUTCOME' });
  t.like(await driver.call('writeStream', 'k', ['v']), { error: 'UNKNOWN_OUTCOME' });
});

test.serial('other refusals keep their cause', async (t) => {
  const faults = ['-IOERR bad bytes\r\n', '-ERR no\r\n'].map((answer) => ({ on: /GET/, answer }));
  const { driver } = await behindFaults(t, ...faults);
  t.deepEqual(await driver.call('get', 'k'), { error: 'DAMAGED', message: 'DAMAGED: bad bytes' });
  t.deepEqual(await driver.call('get', 'k'), { error: 'REFUSED', message: 'REFUSED: ERR no' });
});

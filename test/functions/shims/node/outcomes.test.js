import test from 'ava';
import { eventually } from '../../../harness/poll.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startProxy } from './proxy.js';
import { storeOn } from './stores.js';

shareSidecar(test);

async function setUp(t) {
  const proxy = await startProxy(t, t.context.sidecar);
  // The node scope needs no handshake, so the first request that the proxy sees is the call.
  const [store, direct] = [proxy, t.context.sidecar].map((to) => storeOn(to, { scope: 'node' }));
  return { proxy, store, direct, key: t.title };
}

const WRITES = [
  ['set', 'SET', (store, key) => store.set(key, '2'), '2'],
  ['increment', 'INCRBY', (store, key) => store.increment(key), '2'],
  ['increment with a TTL', 'EXEC', (store, key) => store.increment(key, 1, { ttlMs: 9e6 }), '2'],
  ['compareAndSet', 'SET', (store, key) => store.compareAndSet(key, '1', '2'), '2'],
  ['update', 'SET', (store, key) => store.update(key, (text) => `${text}!`), '1!'],
  ['setMany', 'MSET', (store, key) => store.setMany([[key, '2']]), '2'],
  ['expire', 'PEXPIRE', (store, key) => store.expire(key, 9e6), '1'],
  ['delete', 'DEL', (store, key) => store.delete(key), undefined],
  ['deleteMany', 'DEL', (store, key) => store.deleteMany([key]), undefined],
];

for (const [name, command, write, written] of WRITES) {
  test(`${name} whose reply is lost is unknown, and is not repeated`, async (t) => {
    const { proxy, store, direct, key } = await setUp(t);
    await direct.set(key, '1');
    proxy.disturbOnce(`\r\n${command}\r\n`, 'cut');
    await t.throwsAsync(write(store, key), { code: 'UNKNOWN_OUTCOME' });
    t.is(await store.get(key), written);
    t.is(proxy.count(command), 1);
  });
}

test('a read whose reply is lost is repeated, and the write beside it is not', async (t) => {
  const { proxy, store, direct, key } = await setUp(t);
  await direct.set(key, 'v');
  proxy.disturbOnce('GET', 'cut');
  const [read, write] = await Promise.allSettled([store.get(key), store.increment(`${key}:n`)]);
  t.is(read.value, 'v');
  t.is(write.reason.code, 'UNKNOWN_OUTCOME');
  t.deepEqual([proxy.count('GET'), proxy.count('INCRBY')], [2, 1]);
});

test('a write that waited for a broken handshake is sent once', async (t) => {
  const { proxy, store, key } = await setUp(t);
  proxy.disturbOnce('SELECT', 'cut');
  t.is(await store.with({ scope: 'shared' }).increment(key), 1);
  t.deepEqual([proxy.count('SELECT'), proxy.count('INCRBY')], [2, 1]);
});

for (const prefix of ['LOADING', 'TRYAGAIN']) {
  test(`a write is repeated after ${prefix}`, async (t) => {
    const { proxy, store, key } = await setUp(t);
    let refusals = 3;
    proxy.onRequest = () => (refusals-- > 0 ? `-${prefix} not now\r\n` : undefined);
    t.is(await store.increment(key), 1);
    t.is(proxy.count('INCRBY'), 4);
  });
}

test('a transaction that is refused while loading is repeated whole', async (t) => {
  const { proxy, store, key } = await setUp(t);
  let refusals = 1;
  const refusal = '+OK\r\n-LOADING not now\r\n+QUEUED\r\n-EXECABORT discarded\r\n';
  proxy.onRequest = () => (refusals-- > 0 ? refusal : undefined);
  t.is(await store.increment(key, 1, { ttlMs: 9e6 }), 1);
  t.is(proxy.count('EXEC'), 2);
});

test('commands that ran after their MULTI was refused are not repeated', async (t) => {
  const { proxy, store, key } = await setUp(t);
  proxy.onRequest = () => '-TRYAGAIN not now\r\n+OK\r\n:1\r\n-ERR EXEC without MULTI\r\n';
  await t.throwsAsync(store.increment(key, 1, { ttlMs: 9e6 }), { code: 'UNKNOWN_OUTCOME' });
  t.is(proxy.count('INCRBY'), 1);
});

test('behind a refused setting, a read is repeated and a write keeps its answer', async (t) => {
  const { proxy, store, key } = await setUp(t);
  await store.with({ consistency: 'local' }).set(key, 'fresh');
  const replies = '-TRYAGAIN not now\r\n$5\r\nstale\r\n:7\r\n';
  proxy.onRequest = (chunk) => (chunk.includes('CONSISTENCY') ? replies : undefined);
  t.deepEqual(await Promise.all([store.get(key), store.increment(`${key}:n`)]), ['fresh', 7]);
  t.is(proxy.count('INCRBY'), 1);
});

test('a sidecar that stays overloaded is named when time is up', async (t) => {
  const { proxy, store, key } = await setUp(t);
  proxy.onRequest = () => '-TRYAGAIN overloaded\r\n';
  await t.throwsAsync(store.get(key, { timeoutMs: 1500 }), {
    code: 'UNAVAILABLE',
    message: /overloaded/,
  });
});

test('a failed sync leaves a write unknown, and damage does not', async (t) => {
  const { proxy, store, key } = await setUp(t);
  proxy.onRequest = () => '-IOERR the stored bytes of this key are damaged\r\n';
  await t.throwsAsync(store.get(key), { code: 'DAMAGED' });
  await t.throwsAsync(store.increment(key), { code: 'DAMAGED' });
  proxy.onRequest = () => '-IOERR cannot sync the pool\r\n';
  await t.throwsAsync(store.set(key, 'v'), { code: 'UNKNOWN_OUTCOME' });
});

test('silence times a read out, leaves a write unknown, and costs the connection', async (t) => {
  const { proxy, store, key } = await setUp(t);
  await store.set(key, 'v');
  proxy.onReply = () => 'drop';
  const hurried = store.with({ timeoutMs: 200 });
  const [read, write] = await Promise.allSettled([hurried.get(key), hurried.set(key, 'v')]);
  t.is(read.reason.code, 'TIMEOUT');
  t.like(write.reason, { code: 'UNKNOWN_OUTCOME', cause: { code: 'TIMEOUT' } });
  await eventually('the connection is closed', () => !proxy.links[0].isOpen);
  proxy.onReply = () => undefined;
  t.is(await store.get(key), 'v');
});

test('an abort before a write is sent stops it, and a later one leaves it unknown', async (t) => {
  const { proxy, store, key } = await setUp(t);
  const signal = AbortSignal.abort('why');
  const error = await t.throwsAsync(store.set(key, 'v', { signal }), { code: 'ABORTED' });
  t.is(error.cause, 'why');

  const early = new AbortController();
  const unsent = store.set(key, 'v', { signal: early.signal });
  early.abort();
  await t.throwsAsync(unsent, { code: 'ABORTED' });
  t.false(await store.has(key));

  const late = new AbortController();
  proxy.onRequest = () => void late.abort();
  await t.throwsAsync(store.set(key, 'v', { signal: late.signal }), { code: 'UNKNOWN_OUTCOME' });
  t.is(proxy.count('SET'), 1);
});

test('the reply to an aborted call reaches no other', async (t) => {
  const { proxy, store, key } = await setUp(t);
  await store.setMany(['a', 'b'].map((name) => [key + name, name]));
  const controller = new AbortController();
  proxy.onRequest = () => void controller.abort();
  const calls = [store.get(`${key}a`, { signal: controller.signal }), store.get(`${key}b`)];
  const [first, second] = await Promise.allSettled(calls);
  t.deepEqual([first.reason.code, second.value, proxy.links.length], ['ABORTED', 'b', 1]);
});

test('replies that arrive a byte at a time are whole', async (t) => {
  const { proxy, store, key } = await setUp(t);
  proxy.onReply = () => 'trickle';
  const results = await Promise.all([
    store.set(key, 'é\r\n'),
    store.getMany([key, `${key}:none`, key]),
    store.increment(`${key}:n`, -(2n ** 62n), { ttlMs: 9e6 }),
    store.increment(key).catch((error) => error.code),
  ]);
  t.deepEqual(results, [undefined, ['é\r\n', undefined, 'é\r\n'], -(2n ** 62n), 'INVALID_VALUE']);
});

test('a reply that is not RESP fails the call, and not the process', async (t) => {
  const { proxy, store, key } = await setUp(t);
  proxy.onRequest = () => 'HTTP/1.1 400 Bad Request\r\n\r\n';
  await t.throwsAsync(store.set(key, 'v'), { code: 'UNKNOWN_OUTCOME', message: /not RESP/ });
});

// What the shared cases cannot say, because it is particular to JavaScript or needs many keys.
import { action, connect } from '@nearstore/client';
import test from 'ava';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { collect } from './case-runner.js';
import { storeOn } from './stores.js';

shareSidecar(test);

const setUp = (t) => ({ store: storeOn(t.context.sidecar), key: t.title });

test('bad input is refused with its cause', async (t) => {
  const { store, key } = setUp(t);
  const { socketDir } = t.context.sidecar;
  const cycle = {};
  cycle.self = cycle;
  const calls = [
    [() => store.set(key, 'v', { ttl: 5 }), /unknown option ttl; .* ttlMs/],
    [() => store.set(key, 'v', 60), /options are an object; got number/],
    [() => store.set(key, {}), /use store\.json/],
    [() => store.get('\ud800'), /half a surrogate pair/],
    [() => store.get(key, { signal: {} }), /AbortSignal/],
    [() => store.get(key, { timeoutMs: NaN }), /timeoutMs/],
    [async () => store.with({ deadlineMs: 5000 }), /deadlineMs is a time in epoch milliseconds/],
    [() => store.json.set(key, cycle), /no JSON form/],
    [() => store.json.set(key, NaN), /NaN is not a JSON number/],
    [() => store.json.set(key, { a: [null, -Infinity] }), /-Infinity is not a JSON number/],
    [() => store.json.update(key, () => {}), /no JSON form: it is undefined/],
    [() => store.update(key, 'v'), /takes a function/],
    [() => store.increment(key, 2n ** 63n), /64 bits/],
    [() => store.setMany({ a: '1' }), /iterable; got object/],
    [() => store.setMany(['ab']), /\[key, value\] pair/],
    [() => store.writeStream(key, 7), /a source is/],
    [() => store.writeStream(key, [7]), /a chunk is/],
    [() => store.with({ credential: 'other' }), /unknown option credential/],
    [() => connect({ socketDir, credential: 'a\nb' }), /not printable/],
    [() => connect({ socketDir: socketDir + '/x'.repeat(60) }), /107 bytes/],
    [() => action(undefined), /handler is a function/],
  ];
  for (const [call, message] of calls) {
    await t.throwsAsync(async () => call(), { code: 'INVALID_ARGUMENT', message });
  }
  t.false(await store.has(key));
});

test('a counter beyond 2^53 is exact as a bigint, and never rounded', async (t) => {
  const { store, key } = setUp(t);
  t.is(await store.increment(key, Number.MAX_SAFE_INTEGER), Number.MAX_SAFE_INTEGER);
  await t.throwsAsync(store.increment(key, 2), { code: 'INEXACT', message: /9007199254740993/ });
  t.is(await store.increment(key, 0n), 9007199254740993n);
});

test('a hundred racing updates all count', async (t) => {
  const { store, key } = setUp(t);
  const race = (_, index) => store.json.update(key, async (list = []) => [...list, index]);
  await Promise.all(Array.from({ length: 100 }, race));
  t.is(new Set(await store.json.get(key)).size, 100);
});

test('an update that always loses is a conflict', async (t) => {
  const { store, key } = setUp(t);
  let rivals = 0;
  const change = async () => {
    await store.set(key, `rival ${++rivals}`);
    // The second attempt outlasts the timeout, so that time cannot run out during a write.
    if (rivals === 2) await store.wait('never', 1500);
    return 'mine';
  };
  await t.throwsAsync(store.update(key, change, { timeoutMs: 1500 }), { code: 'CONFLICT' });
  t.is(await store.get(key), 'rival 2');
});

test('an update ends at its timeout while its function is pending', async (t) => {
  const { store, key } = setUp(t);
  const forever = () => new Promise(() => {});
  await t.throwsAsync(store.update(key, forever, { timeoutMs: 300 }), { code: 'TIMEOUT' });
});

test('an update that is aborted while its function is pending writes nothing', async (t) => {
  const { store, key } = setUp(t);
  const controller = new AbortController();
  let finish;
  const change = () => {
    setImmediate(() => controller.abort());
    return new Promise((resolve) => (finish = resolve));
  };
  const { signal } = controller;
  await t.throwsAsync(store.update(key, change, { signal }), { code: 'ABORTED' });
  finish('late');
  t.is(await store.wait(key, 50), undefined);
});

test('an update may change bytes in place, or throw to write nothing', async (t) => {
  const { store, key } = setUp(t);
  await store.bytes.set(key, new Uint8Array(100_002).subarray(2));
  await store.bytes.update(key, (bytes) => bytes.fill(7));
  const refusal = new Error('no');
  await t.throwsAsync(
    store.bytes.update(key, () => Promise.reject(refusal)),
    { is: refusal },
  );
  t.true((await store.bytes.get(key)).equals(Buffer.alloc(100_000, 7)));
});

test('keys pages through many, and takes a prefix as long as a key', async (t) => {
  const store = setUp(t).store.with({ scope: 'node' });
  const names = Array.from({ length: 5000 }, (_, index) => `page:${index}`);
  const long = ['a', 'b'].map((end) => '*'.repeat(4095) + end);
  await store.setMany(new Map([...names, ...long].map((name) => [name, ''])));
  t.deepEqual((await collect(store.keys('page:'))).sort(), names.sort());
  t.deepEqual(await collect(store.keys(long[0])), [long[0]]);
  t.is(await store.deleteMany(new Set(names)), 5000);
});

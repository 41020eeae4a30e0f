import { getEventListeners } from 'node:events';
import test from 'ava';
import { eventually } from '../../../harness/poll.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startProxy } from './proxy.js';
import { storeOn } from './stores.js';

shareSidecar(test);

const range = (length) => Array.from({ length }, (_, index) => index);
const openCount = (proxy) => proxy.links.filter(({ isOpen }) => isOpen).length;

// All are serial, because the bound on idle identities is for the whole process.
test.serial('the calls of one tick share a connection and a write', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const sums = await Promise.all(range(200).map(() => storeOn(proxy).increment('tick')));
  t.deepEqual(sums, range(201).slice(1));
  // The other write is the handshake.
  t.deepEqual([proxy.links.length, proxy.links[0].chunks.length], [1, 2]);
});

test.serial('a pipeline far larger than the socket buffers keeps its order', async (t) => {
  const store = storeOn(t.context.sidecar);
  const valueOf = (index) => String(index).padEnd(index % 500 === 0 ? 200_000 : 300, 'é');
  const calls = range(10_000).map(async (index) => {
    const [, value] = await Promise.all([store.set('deep', valueOf(index)), store.get('deep')]);
    return value === valueOf(index);
  });
  t.true((await Promise.all(calls)).every(Boolean));
});

test.serial('credentials never share a connection, and idle ones are bounded', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  for (const index of range(40)) await storeOn(proxy, { credential: `c${index}` }).has(`c${index}`);
  t.deepEqual(
    proxy.links.map(({ commands }) => commands),
    range(40).map((index) => [
      ['AUTH', 'default', `c${index}`],
      ['SELECT', '1'],
      ['EXISTS', `c${index}`],
    ]),
  );
  await eventually('the oldest are closed', () => openCount(proxy) === 16);
});

test.serial('a handle works after its connections were closed for being idle', async (t) => {
  const { sidecar } = t.context;
  const store = storeOn(sidecar, { functionName: '/a/first' });
  const waiting = store.wait('evicted', 60_000);
  const others = range(40).map((index) => storeOn(sidecar, { functionName: `/a/${index}` }));
  for (const other of others) await other.whoami();
  await others[0].set('evicted', 'v');
  t.is(await waiting, 'v');
  t.is((await others[1].whoami()).function, '/a/1');
});

test.serial('waits hold up no call, and take a bounded number of connections', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const store = storeOn(proxy);
  const waits = range(100).map((index) => store.wait(`wait:${index}`, 60_000));
  await eventually('the waits block', () => proxy.count('WAIT') === 32);
  await store.set('wait:99', '99');
  t.is(await waits[99], '99');
  t.is(await store.wait('wait:none', 30), undefined);
  t.is(proxy.links.length, 33);

  await Promise.all(range(99).map((index) => store.set(`wait:${index}`, String(index))));
  t.deepEqual(await Promise.all(waits), range(100).map(String));
  await eventually('only one spare is left', () => openCount(proxy) === 2);
});

test.serial('a wait reuses its connection, and gives it up when aborted', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const store = storeOn(proxy);
  await eventually('two waits have blocked', async () => {
    await store.wait('never', 50);
    return proxy.count('WAIT') === 2;
  });
  const controller = new AbortController();
  const waiting = store.wait('never', Infinity, { signal: controller.signal });
  await eventually('it blocks', () => proxy.count('WAIT') === 3);
  t.is(proxy.links.length, 2);
  controller.abort();
  await t.throwsAsync(waiting, { code: 'ABORTED' });
  await eventually('its connection is closed', () => openCount(proxy) === 1);
});

test.serial('a wait may outlast the timeout, but not the deadline', async (t) => {
  const store = storeOn(t.context.sidecar);
  t.is(await store.wait('never', 1500, { timeoutMs: 1400 }), undefined);
  const doomed = store.with({ deadlineMs: Date.now() + 100 });
  await t.throwsAsync(doomed.wait('never', Infinity), { code: 'TIMEOUT' });
});

test.serial('a batch call that is stuck holds up no interactive one', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const controller = new AbortController();
  proxy.onReply = (link) => (link.text.includes('stuck') ? 'drop' : undefined);
  const stuck = storeOn(proxy, { class: 'batch' }).get('stuck', { signal: controller.signal });
  await eventually('it is sent', () => proxy.count('GET') === 1);
  t.is(await storeOn(proxy, { class: 'interactive' }).increment('free'), 1);
  controller.abort();
  await t.throwsAsync(stuck, { code: 'ABORTED' });
});

test.serial('many calls put one listener on their signal', async (t) => {
  const { signal } = new AbortController();
  const calls = range(50).map(() => storeOn(t.context.sidecar).has('k', { signal }));
  t.is(getEventListeners(signal, 'abort').length, 1);
  await Promise.all(calls);
});

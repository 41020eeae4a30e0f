import { text } from 'node:stream/consumers';
import { action } from '@nearstore/client';
import test from 'ava';
import { eventually } from '../../../harness/poll.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { randomSecret, startTokenSidecar, tokenOf } from '../../../harness/tokens.js';
import { startProxy } from './proxy.js';
import { storeOn } from './stores.js';

const yaml =
  'tenants: { few: { maxKeys: 1 }, lone: { maxConnections: 1 }, four: { maxConnections: 4 } }';
shareSidecar(test, { yaml }, startTokenSidecar);

test('concurrent activations of two tenants each see their own keys', async (t) => {
  const { sidecar } = t.context;
  const handler = async ({ key, value }, store) => {
    await store.writeStream(key, value);
    await store.increment('activations');
    const { tenant } = await store.whoami();
    return [tenant, await store.get(key), await text(await store.readStream(key))];
  };
  const main = action(handler, { socketDir: sidecar.socketDir, timeoutMs: 60_000 });
  const tenants = ['shop', 'etl'].map(async (tenant) => {
    const NEARSTORE_TOKEN = await sidecar.token(tenant);
    const keys = Array.from({ length: 10 }, (_, index) => `k${index}`);
    const results = await Promise.all(
      keys.map((key) => main({ NEARSTORE_TOKEN, key, value: tenant })),
    );
    t.deepEqual(results, Array(10).fill([tenant, tenant, tenant]));
    t.is(await storeOn(sidecar, { credential: NEARSTORE_TOKEN }).get('activations'), '10');
  });
  await Promise.all(tenants);
});

test('a missing or wrong credential is refused with a remedy, and is not quoted', async (t) => {
  const forged = await tokenOf(randomSecret(), 'shop');
  const callers = [{}, { functionName: '/shop/f' }, { scope: 'node' }, { credential: forged }];
  for (const options of callers) {
    const store = storeOn(t.context.sidecar, options);
    const calls = [
      () => store.get('k'),
      () => store.bytes.set('k', Buffer.alloc(1e6)),
      () => store.increment('k', 1, { ttlMs: 1000 }),
      () => store.readStream('k'),
      () => store.writeStream('k', 'v'),
    ];
    for (const call of calls) {
      const error = await t.throwsAsync(call, { code: 'UNAUTHORIZED', message: /NEARSTORE_TOKEN/ });
      t.false(error.message.includes(forged));
    }
  }
});

test('a token that expires ends access, and no refused write is applied', async (t) => {
  const { sidecar } = t.context;
  const store = storeOn(sidecar, { credential: await sidecar.token('brief', { ttlMs: 4000 }) });
  let acknowledged = 0;
  const error = await eventually('the token expires', () =>
    store.increment('n', 1, { ttlMs: 9e6 }).then(
      () => void (acknowledged += 1),
      (failure) => failure,
    ),
  );
  t.is(error.code, 'UNAUTHORIZED');
  const renewed = storeOn(sidecar, { credential: await sidecar.token('brief') });
  t.is(await renewed.increment('n', 0), acknowledged);
});

test('a connection that loses its access is replaced', async (t) => {
  const { sidecar } = t.context;
  const proxy = await startProxy(t, sidecar);
  const store = storeOn(proxy, { credential: await sidecar.token('again') });
  await store.increment('n');
  proxy.onRequest = (chunk, link) => (link === proxy.links[0] ? '-NOAUTH expired\r\n' : undefined);
  t.is(await store.increment('n'), 2);
  t.is(proxy.count('AUTH'), 2);
});

test("a token's class holds until a handle gives a hint", async (t) => {
  const { sidecar } = t.context;
  const store = storeOn(sidecar, { credential: await sidecar.token('jobs', { class: 'batch' }) });
  const answers = await Promise.all([
    store.whoami(),
    store.with({ class: 'interactive' }).whoami(),
  ]);
  t.like(answers, [{ class: 'batch' }, { class: 'interactive', reason: 'hint' }]);
});

test('a batch over the quota is refused whole, and names the quota', async (t) => {
  const { sidecar } = t.context;
  const store = storeOn(sidecar, { credential: await sidecar.token('few') });
  const pairs = Object.entries({ '{t}a': '1', '{t}b': '2' });
  for (const options of [{}, { ttlMs: 9e6 }]) {
    await t.throwsAsync(store.setMany(pairs, options), { code: 'FULL', message: /quota/ });
  }
  t.deepEqual(await store.getMany(['{t}a', '{t}b']), [undefined, undefined]);
});

test('a wait works for a tenant that may have only one connection', async (t) => {
  const { sidecar } = t.context;
  const proxy = await startProxy(t, sidecar);
  const store = storeOn(proxy, { credential: await sidecar.token('lone') });
  const waiting = store.wait('k', 60_000);
  await eventually('it polls', () => proxy.count('GET') > 2);
  await store.set('k', 'v');
  t.is(await waiting, 'v');
  t.is(proxy.links.length, 2);
});

test("finished waits leave room in the tenant's connections for other calls", async (t) => {
  const { sidecar } = t.context;
  const proxy = await startProxy(t, sidecar);
  const store = storeOn(proxy, { credential: await sidecar.token('four') });
  const waits = Array.from({ length: 5 }, () => store.wait('k', 60_000));
  await eventually('three waits block', () => proxy.count('WAIT') >= 3);
  await store.set('k', 'v');
  t.deepEqual(await Promise.all(waits), Array(5).fill('v'));
  // The sidecar learns of a closed connection a moment later.
  const node = store.with({ scope: 'node' });
  const sum = await eventually('there is room', () => node.increment('n').catch(() => false));
  t.is(sum, 1);
});

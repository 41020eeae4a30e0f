import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

shareSidecar(test, {}, startTokenSidecar);

/** Two tenants of this test alone, each opened with `open`. */
function openPair(t, open, ...more) {
  const openAs = async (name) => open(t, await asTenant(t.context.sidecar, name), ...more);
  return Promise.all([`${t.title} a`, `${t.title} b`].map(openAs));
}

for (const [protocol, open] of Object.entries(PROTOCOLS)) {
  for (const scope of ['node', 'shared']) {
    test(`tenants have keys of their own (${protocol}, ${scope})`, async (t) => {
      const [mine, theirs] = await openPair(t, open, scope);
      const large = noise(t.title, 300 * KiB);
      await mine.put('small', 'mine');
      await mine.put('large', large);
      await mine.add('count', 5);

      t.deepEqual([await theirs.get('small'), await theirs.get('large')], [null, null]);
      t.deepEqual(await theirs.list(''), []);
      t.false(await theirs.delete('large'));
      t.true(await theirs.create('small', 'theirs'));
      t.is(await theirs.add('count', 1), 1);

      t.deepEqual(await mine.list(''), ['count', 'large', 'small']);
      t.deepEqual([await mine.get('small'), await mine.get('count')], ['mine', '5']);
      t.true((await mine.get('large')) === large);
      const [otherScope] = await openPair(t, open, scope === 'node' ? 'shared' : 'node');
      t.deepEqual(await otherScope.list(''), []);
    });
  }

  test(`a wait ends only for a write of its own tenant (${protocol})`, async (t) => {
    const [waiter] = await openPair(t, open);
    const [mine, theirs] = await openPair(t, PROTOCOLS[protocol === 'resp' ? 'http' : 'resp']);
    const waited = waiter.wait('k', 600_000);
    await theirs.put('k', 'theirs');
    await mine.put('k', 'mine');
    t.is(await waited, 'mine');
  });
}

test('DBSIZE, KEYS and FLUSHDB stay within the tenant and the scope', async (t) => {
  const [mine, theirs] = await openPair(t, connectResp);
  await mine.pipeline([
    ['MSET', 'a', 1, 'b', 2],
    ['SELECT', 1],
    ['SET', 'c', 3],
  ]);
  await theirs.call('SET', 'z', 1);
  t.deepEqual(await theirs.pipeline([['DBSIZE'], ['KEYS', '*'], ['FLUSHDB']]), [1, ['z'], 'OK']);
  const replies = await mine.pipeline([['DBSIZE'], ['FLUSHDB'], ['SELECT', 0], ['DBSIZE']]);
  t.deepEqual(replies, [1, 'OK', 'OK', 2]);
});

test("another tenant's write or flush does not trip WATCH", async (t) => {
  const [mine, theirs] = await openPair(t, connectResp);
  const [rival] = await openPair(t, PROTOCOLS.http);
  const commit = async () => (await mine.pipeline([['MULTI'], ['INCR', 'k'], ['EXEC']]))[2];
  await mine.call('WATCH', 'k');
  await theirs.pipeline([['SET', 'k', 9], ['FLUSHDB']]);
  t.deepEqual(await commit(), [1]);
  await mine.call('WATCH', 'k');
  await rival.put('k', '5');
  t.is(await commit(), null);
});

test.serial('tenants with awkward names stay apart, also after a kill', async (t) => {
  const names = ['__proto__', 'constructor', '007', '7', 'Shop', 'shop', 'é', 'n'.repeat(1024)];
  const sidecar = await startTokenSidecar(t, { yaml: 'tenants: { __proto__: { maxKeys: 1 } }' });
  const openAs = async (name) => PROTOCOLS.resp(t, await asTenant(sidecar, name));
  for (const [index, name] of names.entries()) await (await openAs(name)).put('k', index);
  await sidecar.kill();
  await sidecar.start();
  const tenants = new Map(Object.entries((await sidecar.stats()).tenants));
  for (const [index, name] of names.entries()) {
    t.is(await (await openAs(name)).get('k'), String(index));
    t.is(tenants.get(name)?.keys, 1, name);
  }
  await t.throwsAsync((await openAs('__proto__')).put('more', 'v'), { message: /^OOM/ });
});

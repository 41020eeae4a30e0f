import test from 'ava';
import { KiB } from '../../harness/bytes.js';
import { PROTOCOLS } from '../../harness/clients/protocols.js';
import { editWatchedFile } from '../../harness/editing.js';
import { assertProblem, connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

const shopOf = async (sidecar) => (await sidecar.stats()).tenants.shop;
const startShop = (t, limits) => startTokenSidecar(t, { yaml: `tenants: { shop: { ${limits} } }` });

async function assertOverQuota(t, write) {
  t.like(await t.throwsAsync(write, { message: /shop/ }), { reason: 'full' });
}

for (const [protocol, open] of Object.entries(PROTOCOLS)) {
  test.serial(`the quota of bytes is exact, also after a kill (${protocol})`, async (t) => {
    const sidecar = await startShop(t, 'quota: 512KiB');
    const caller = await asTenant(sidecar, 'shop');
    let shop = await open(t, caller);
    // With its key this is 8 bytes, so the record has no padding.
    await shop.put('a', '7 bytes');
    const overheadBytes = (await shopOf(sidecar)).usedBytes - 7;
    await shop.put('large', 'v'.repeat(100 * KiB));
    await shop.put('large', 'v'.repeat(300 * KiB));
    await (await open(t, caller, 'shared')).put('large', 'v'.repeat(209 * KiB));
    await assertOverQuota(t, shop.put('b', 'v'.repeat(100 * KiB)));
    const { usedBytes } = await shopOf(sidecar);

    await sidecar.kill();
    await sidecar.start();
    t.like(await shopOf(sidecar), { usedBytes, keys: 3 });
    shop = await open(t, caller);
    const fitting = 'v'.repeat(512 * KiB - usedBytes - overheadBytes);
    await assertOverQuota(t, shop.put('b', `${fitting}v`));
    await shop.put('b', fitting);
    await assertOverQuota(t, shop.add('c', 1));

    await (await open(t, await asTenant(sidecar, 'etl'))).put('k', 'v'.repeat(600 * KiB));
    await shop.put('a', 'w');
    t.true(await shop.delete('large'));
    t.is(await shop.add('c', 1), 1);
  });

  test.serial(`the quota of keys holds in a race, and after a kill (${protocol})`, async (t) => {
    const sidecar = await startShop(t, 'maxKeys: 5');
    const caller = await asTenant(sidecar, 'shop');
    const writers = await Promise.all(Array.from({ length: 20 }, () => open(t, caller)));
    const results = await Promise.allSettled(writers.map((shop, i) => shop.put(`k${i}`, 'v')));
    t.is(results.filter(({ status }) => status === 'fulfilled').length, 5);

    await sidecar.kill();
    await sidecar.start();
    const shop = await open(t, caller);
    const [first, second] = await shop.list('');
    await assertOverQuota(t, (await open(t, caller, 'shared')).put('new', 'v'));
    await shop.put(first, 'a longer value');
    await shop.delete(second);
    await shop.put('new', 'v');
    t.is((await shopOf(sidecar)).keys, 5);
  });
}

test.serial('the quota of connections covers both sockets, and counts each once', async (t) => {
  const sidecar = await startShop(t, 'maxConnections: 2');
  const caller = await asTenant(sidecar, 'shop');
  const connectionsBecome = (count) =>
    eventually(`shop has ${count}`, async () => (await shopOf(sidecar)).connections === count);
  const [resp, http] = [await connectResp(t, caller), connectHttp(t, caller)];
  const asEtl = { Authorization: `Bearer ${await sidecar.token('etl')}` };
  for (const headers of [{}, asEtl, {}, asEtl]) t.is((await http.get('k', headers)).status, 404);
  t.is(await resp.call('AUTH', caller.credential), 'OK');
  t.like((await sidecar.stats()).tenants, { shop: { connections: 2 }, etl: { connections: 1 } });

  await t.throwsAsync(connectResp(t, caller), { message: /^OOM .*shop.*connections/i });
  const latecomer = connectHttp(t, caller);
  assertProblem(t, await latecomer.get('k'), 507);
  resp.close();
  await connectionsBecome(1);
  t.is((await latecomer.get('k')).status, 404);
  await http.get('k', { Connection: 'close' });
  await connectionsBecome(1);
  t.is((await sidecar.stats()).tenants.etl.connections, 0);
});

test.serial('limits change on open connections, and a bad edit changes none', async (t) => {
  const sidecar = await startTokenSidecar(t, { yaml: 'defaultTenant: { maxKeys: 1 }' });
  const edit = (text) => editWatchedFile(sidecar, sidecar.configFile, text);
  const shop = await PROTOCOLS.resp(t, await asTenant(sidecar, 'shop'));
  await shop.put('a', 'v');
  await assertOverQuota(t, shop.put('b', 'v'));

  await edit('defaultTenant: { maxKeys: 1 }\ntenants: { shop: { weight: 3 } }');
  await assertOverQuota(t, shop.put('b', 'v'));
  await edit('defaultTenant: { maxKeys: 1 }\ntenants: { shop: { weight: 3, maxKeys: none } }');
  await shop.put('b', 'v');
  const limits = { quotaBytes: null, maxKeys: null, maxConnections: null, weight: 3 };
  t.deepEqual((await shopOf(sidecar)).limits, limits);

  await edit('defaultTenant: { quota: 0, maxKeys: none }');
  await assertOverQuota(t, shop.put('c', 'v'));
  t.is(await shop.get('b'), 'v');
  t.regex((await edit('tenants:\n  shop: { quota: lots }')).reason, /:2: tenants\.shop\.quota/);
  await assertOverQuota(t, shop.put('c', 'v'));
  t.true(await shop.delete('b'));

  await edit('');
  await assertOverQuota(t, shop.put('c', 'v'));
  await edit('defaultTenant: { quota: none }');
  await t.notThrowsAsync(shop.put('c', 'v'));
});

test.serial('with --auth none, the limits of the tenant "default" apply', async (t) => {
  const yaml = 'tenants: { default: { maxKeys: 1 } }';
  const sidecar = await startTokenSidecar(t, { auth: 'none', yaml });
  await (await PROTOCOLS.resp(t, sidecar)).put('a', 'v');
  assertProblem(t, await connectHttp(t, sidecar).put('b', 'v'), 507);
});

import test from 'ava';
import { KiB } from '../../harness/bytes.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { eventually } from '../../harness/poll.js';
import { asCaller, asTenant } from '../../harness/tokens.js';
import { logInWithMetadata, startWithOpenWhisk } from './openwhisk-sidecar.js';

const annotated = (lane, more) => ({ annotations: { 'nearstore-class': lane }, ...more });
const classOf = async (...login) => (await logInWithMetadata(...login)).slice(2).join(' ');

/** The lanes whose count of the tenant's requests grows during `work`. */
async function lanesUsed(sidecar, work) {
  const before = (await sidecar.stats()).tenants.shop?.lanes;
  await work();
  // A request is counted just after its reply has left.
  return eventually('the request is counted', async () => {
    const { lanes } = (await sidecar.stats()).tenants.shop;
    const hasGrown = (lane) => lanes[lane].totalRequests > (before?.[lane].totalRequests ?? 0);
    const grown = Object.keys(lanes).filter(hasGrown);
    return grown.length > 0 && grown;
  });
}

test.serial("an action's metadata gives its class", async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  const cases = [
    [{ annotations: { 'nearstore-class': 'batch', 'web-export': true } }, 'batch annotation'],
    [annotated('interactive', { timeout: 300_000 }), 'interactive annotation'],
    [annotated('urgent', { timeout: 300_000 }), 'batch timeout'],
    [{ annotations: { 'web-export': true }, timeout: 300_000 }, 'interactive web-export'],
    [{ annotations: { 'web-export': false } }, 'interactive default'],
    [{ timeout: 10_000 }, 'interactive timeout'],
    [{ timeout: 10_001 }, 'interactive default'],
    [{ timeout: 60_000 }, 'interactive default'],
    [{ timeout: 60_001 }, 'batch timeout'],
  ];
  for (const [index, [action, expected]] of cases.entries()) {
    openWhisk.addAction(`/shop/a${index}`, action);
    t.is(await classOf(sidecar, apiKey, `/shop/a${index}`), expected, JSON.stringify(action));
  }
});

test.serial("a token's class comes after the annotation, and before other metadata", async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  openWhisk.addAction('/shop/annotated', annotated('interactive'));
  openWhisk.addAction('/shop/quick', { timeout: 1000 });
  for (const name of ['/shop/annotated', '/shop/quick'])
    await logInWithMetadata(sidecar, apiKey, name);
  const token = await sidecar.token('shop', { class: 'batch' });
  t.is(await classOf(sidecar, token), 'batch token');
  t.is(await classOf(sidecar, token, '/shop/quick'), 'batch token');
  t.is(await classOf(sidecar, token, '/shop/annotated'), 'interactive annotation');
});

test.serial('size beats a hint, which beats the annotation, on both sockets', async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  openWhisk.addAction('/shop/report', annotated('batch'));
  const caller = asCaller(sidecar, apiKey, '/shop/report');
  const [resp, http] = [await connectResp(t, caller), connectHttp(t, caller)];
  const large = 'v'.repeat(65 * KiB);
  for (const [hint, value, lane] of [
    ['auto', 'v', 'batch'],
    ['interactive', 'v', 'interactive'],
    ['interactive', large, 'batch'],
  ]) {
    await lanesUsed(sidecar, () => resp.call('NEARSTORE', 'CLASS', hint));
    const overHttp = () => http.put('k', value, { 'Nearstore-Class': hint });
    t.deepEqual(await lanesUsed(sidecar, () => resp.call('SET', 'k', value)), [lane]);
    t.deepEqual(await lanesUsed(sidecar, overHttp), [lane]);
  }
  t.deepEqual((await resp.call('NEARSTORE', 'WHOAMI')).slice(2), ['interactive', 'hint']);
});

const FLOODS = {
  'large values': async (t, caller) => {
    const client = await connectResp(t, caller);
    for (let i = 0; i < 12; i += 1) await client.call('SET', 'k', 'v'.repeat(100 * KiB));
  },
  'deep pipelines': async (t, caller) => {
    const client = await connectResp(t, caller);
    for (let i = 0; i < 12; i += 1) await client.pipeline(Array(64).fill(['GET', 'absent']));
  },
  'large uploads over HTTP': async (t, caller) => {
    const client = connectHttp(t, caller);
    for (let i = 0; i < 12; i += 1) await client.put('k', 'v'.repeat(100 * KiB));
  },
};

for (const [name, flood] of Object.entries(FLOODS)) {
  test.serial(`${name} make a function batch, unless its class is declared`, async (t) => {
    const { sidecar } = await startWithOpenWhisk(t);
    const { credential } = await asTenant(sidecar, 'shop');
    const caller = asCaller(sidecar, credential, '/shop/load');
    t.is(await classOf(sidecar, credential, '/shop/load'), 'interactive default');
    await flood(t, caller);
    t.is(await classOf(sidecar, credential, '/shop/load'), 'batch behaviour');
    t.deepEqual(await lanesUsed(sidecar, () => connectHttp(t, caller).get('absent')), ['batch']);

    const declared = await sidecar.token('shop', { class: 'interactive' });
    t.is(await classOf(sidecar, declared, '/shop/load'), 'interactive token');
    t.is(await classOf(sidecar, credential, '/shop/cart'), 'interactive default');
    t.is(await classOf(sidecar, await sidecar.token('etl'), '/shop/load'), 'interactive default');
  });
}

import test from 'ava';
import { assertProblem, connectHttp } from '../../harness/clients/http-client.js';
import { randomApiKey, startOpenWhisk } from '../../harness/openwhisk.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';
import { asCaller, randomSecret, tokenOf } from '../../harness/tokens.js';
import { holdAnswers, logIn, MINUTE_MS, startWithOpenWhisk } from './openwhisk-sidecar.js';

const times = (count, make) => Promise.all(Array.from({ length: count }, make));

test.serial('an API key proves its namespace, which a token can share', async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  await connectHttp(t, asCaller(sidecar, apiKey)).put('k', 'v');
  const read = async (credential, name) =>
    (await connectResp(t, asCaller(sidecar, credential, name))).call('GET', 'k');
  t.is(await read(await sidecar.token('shop')), 'v');
  t.deepEqual(openWhisk.requests, [{ url: '/api/v1/namespaces', apiKey }]);
  t.is(await read(openWhisk.addKey('etl'), '/shop/cart'), null);
});

test.serial('without a secret, a token is refused and never sent on', async (t) => {
  const openWhisk = await startOpenWhisk(t);
  const openwhiskUrl = `${openWhisk.url}/api/v1/`;
  const sidecar = await startSidecar(t, { auth: 'openwhisk', openwhiskUrl });
  t.regex(await logIn(sidecar, await tokenOf(randomSecret(), 'shop')), /^WRONGPASS .*API key/);
  t.deepEqual(openWhisk.requests, []);
  t.is((await logIn(sidecar, openWhisk.addKey('shop')))[0], 'shop');
});

test.serial('500 cold starts make one look-up of the key, and one of the action', async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  openWhisk.addAction('/shop/cart');
  const http = connectHttp(t, asCaller(sidecar, apiKey, '/shop/cart'));
  const [identities, responses] = await Promise.all([
    times(400, () => logIn(sidecar, apiKey, '/shop/cart')),
    times(100, () => http.get('k')),
  ]);
  t.deepEqual(new Set(identities.map(([tenant]) => tenant)), new Set(['shop']));
  t.deepEqual(new Set(responses.map(({ status }) => status)), new Set([404]));
  t.deepEqual(
    openWhisk.requests.map(({ url }) => url),
    ['/api/v1/namespaces', '/api/v1/namespaces/shop/actions/cart?code=false'],
  );
});

test.serial('a wrong key is remembered for a while, and spoils no right one', async (t) => {
  const { sidecar, openWhisk, apiKey, clock } = await startWithOpenWhisk(t);
  clock.shiftTo(MINUTE_MS);
  const wrongKey = `${apiKey}x`;
  t.regex(await logIn(sidecar, wrongKey), /^WRONGPASS/);
  assertProblem(t, await connectHttp(t, asCaller(sidecar, wrongKey)).get('k'), 401);
  t.is(openWhisk.requests.length, 1);
  t.is((await logIn(sidecar, apiKey))[0], 'shop');
  clock.shiftTo(2 * MINUTE_MS);
  t.regex(await logIn(sidecar, wrongKey), /^WRONGPASS/);
  t.is(openWhisk.requests.length, 3);
});

test.serial('a revoked key ends its open connections', async (t) => {
  const { sidecar, openWhisk, apiKey, clock } = await startWithOpenWhisk(t);
  clock.shiftTo(-49_000);
  const client = await connectResp(t, asCaller(sidecar, apiKey));
  openWhisk.revokeKey(apiKey);
  clock.shiftTo(MINUTE_MS);
  const refusal = async () => (await client.call('GET', 'k'))?.error;
  t.regex(await eventually('the connection is refused', refusal), /^NOAUTH/);
  await openWhisk.stop();
  t.notRegex(String(await logIn(sidecar, apiKey)), /^shop/, 'it has no grace time');
});

test.serial('in an outage, known keys work for 15 minutes and others must try again', async (t) => {
  const { sidecar, openWhisk, apiKey, clock } = await startWithOpenWhisk(t);
  const newKey = openWhisk.addKey('etl');
  await logIn(sidecar, apiKey);
  await openWhisk.stop();

  clock.shiftTo(13 * MINUTE_MS);
  t.is((await logIn(sidecar, apiKey, '/shop/cart'))[0], 'shop');
  t.is((await logIn(sidecar, await sidecar.token('etl')))[0], 'etl');
  t.regex(await logIn(sidecar, newKey), /^TRYAGAIN OpenWhisk .*ECONNREFUSED/);
  const response = await connectHttp(t, asCaller(sidecar, newKey)).get('k');
  assertProblem(t, response, 503);
  t.is(response.headers['retry-after'], '1');

  clock.shiftTo(15 * MINUTE_MS);
  t.regex(await logIn(sidecar, apiKey), /^TRYAGAIN/);
  await openWhisk.start();
  t.is((await logIn(sidecar, apiKey))[0], 'shop');
  t.is((await logIn(sidecar, newKey))[0], 'etl');
  await eventually('the recovery is logged', () => sidecar.output.includes('answers again'));
  t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
});

test.serial('a flood of wrong keys is bounded, and a known key is still verified', async (t) => {
  const { sidecar, openWhisk, apiKey, clock } = await startWithOpenWhisk(t);
  await logIn(sidecar, apiKey);
  clock.shiftTo(20 * MINUTE_MS);
  const open = { now: 0, most: 0 };
  openWhisk.intercept = (request, response) => {
    if (request.apiKey === apiKey) return undefined;
    open.most = Math.max(open.most, ++open.now);
    return new Promise((resolve) => response.on('close', () => resolve(open.now--)));
  };
  const flood = times(300, () => logIn(sidecar, randomApiKey()));
  await eventually('the flood holds its connections', () => open.now >= 16);
  t.is((await logIn(sidecar, apiKey))[0], 'shop');
  for (const error of await flood) t.regex(error, /^TRYAGAIN .*no answer/);
  // The mock may hear of a new connection before it hears that the last one closed.
  t.true(open.most < 100, `${open.most} at once`);
});

test.serial('an answer that is not one namespace lets nobody in', async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  const elsewhere = await startOpenWhisk(t);
  for (const [status, body, reason] of [
    [307, '', /status 307/],
    [502, '["shop"]', /status 502/],
    [200, '<html>Sign in</html>', /not what its API gives/],
    [200, '[]', /not what its API gives/],
    [200, '["shop","etl"]', /not what its API gives/],
    [200, `["shop"${' '.repeat(5_000_000)}]`, /too large/],
  ]) {
    const Location = `${elsewhere.url}/api/v1/namespaces`;
    openWhisk.intercept = (_, response) => response.writeHead(status, { Location }).end(body);
    const error = await logIn(sidecar, apiKey);
    t.regex(error, /^TRYAGAIN/);
    t.regex(error, reason);
  }
  t.deepEqual(elsewhere.requests, []);
});

test.serial('the sidecar stops cleanly while a look-up hangs', async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  holdAnswers(openWhisk, () => true);
  const logins = Promise.allSettled([
    logIn(sidecar, apiKey),
    connectHttp(t, asCaller(sidecar, apiKey)).get('k'),
  ]);
  await eventually('it is asked', () => openWhisk.requests.length > 0);
  t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
  await logins;
});

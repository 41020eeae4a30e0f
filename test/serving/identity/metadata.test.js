import test from 'ava';
import { connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { asCaller } from '../../harness/tokens.js';
import {
  holdAnswers,
  isAboutAction,
  logIn,
  logInWithMetadata,
  MINUTE_MS,
  startWithOpenWhisk,
} from './openwhisk-sidecar.js';

const SLOW = { timeout: 300_000 };
const actionUrls = (openWhisk) => openWhisk.requests.filter(isAboutAction).map(({ url }) => url);

test.serial(
  'a name is encoded, and one that OpenWhisk would refuse is not asked for',
  async (t) => {
    const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
    const unfit = ['../x', '/shop/../x', '/shop/.', '/shop/a/b/c', '/shop//a', '/shop/a/', 'cart'];
    for (const name of [...unfit, '/shop/a?b', '/shop/a#b', '/shop/%2e%2e', '/shop/a\\b']) {
      t.deepEqual(await logIn(sidecar, apiKey, name), ['shop', name, 'interactive', 'default']);
    }
    t.deepEqual(actionUrls(openWhisk), []);

    openWhisk.addAction('/me@a.org/R&D/add item', SLOW);
    const identity = await logInWithMetadata(
      sidecar,
      openWhisk.addKey('me@a.org'),
      '/me@a.org/R&D/add item',
    );
    t.deepEqual(identity, ['me@a.org', '/me@a.org/R&D/add item', 'batch', 'timeout']);
    t.deepEqual(actionUrls(openWhisk), [
      '/api/v1/namespaces/me%40a.org/actions/R%26D/add%20item?code=false',
    ]);
  },
);

test.serial("one tenant neither sees nor spoils the class of another's action", async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  openWhisk.addAction('/shop/report', SLOW);
  const otherKey = openWhisk.addKey('etl');
  const reasons = [];
  for (const key of [otherKey, apiKey, otherKey]) {
    reasons.push((await logInWithMetadata(sidecar, key, '/shop/report'))[3]);
  }
  t.deepEqual(reasons, ['default', 'timeout', 'default']);
  t.is(actionUrls(openWhisk).length, 2);
});

test.serial('slow metadata holds up no request, and reaches the connection later', async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  openWhisk.addAction('/shop/report', SLOW);
  const release = holdAnswers(openWhisk, isAboutAction);
  const caller = asCaller(sidecar, apiKey, '/shop/report');
  const client = await connectResp(t, caller);
  const reason = async () => (await client.call('NEARSTORE', 'WHOAMI'))[3];
  t.is((await connectHttp(t, caller).put('k', 'v')).status, 201);
  t.is(await reason(), 'default');
  release();
  await eventually('the class arrives', async () => (await reason()) === 'timeout');
});

test.serial('a class outlasts a failed look-up, and follows a changed action', async (t) => {
  const { sidecar, openWhisk, apiKey, clock } = await startWithOpenWhisk(t);
  const lane = async () => (await logInWithMetadata(sidecar, apiKey, '/shop/report'))[2];
  openWhisk.addAction('/shop/report', SLOW);
  t.is(await lane(), 'batch');

  openWhisk.intercept = (request, response) =>
    isAboutAction(request) && response.writeHead(500).end();
  clock.shiftTo(2 * MINUTE_MS);
  await lane();
  await eventually('the failure is logged', () => sidecar.output.includes('status 500'));
  t.is(await lane(), 'batch');

  openWhisk.intercept = () => {};
  openWhisk.addAction('/shop/report', { timeout: 1000 });
  clock.shiftTo(4 * MINUTE_MS);
  await eventually('the class changes', async () => (await lane()) === 'interactive');
});

test.serial('no credential or parameter reaches the log, the statistics or a reply', async (t) => {
  const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
  const token = await sidecar.token('shop');
  const password = 'swordfish';
  openWhisk.addAction('/shop/cart', { parameters: { password } });
  const seen = [await logIn(sidecar, apiKey, '/shop/cart')];

  // A JSON parser's message would quote this.
  openWhisk.intercept = (_, response) => response.writeHead(200).end(`{"a":${password}}`);
  t.is((await logIn(sidecar, apiKey, '/shop/broken'))[0], 'shop');
  for (const credential of [apiKey, `${apiKey}x`, token, `${token}x`]) {
    seen.push(await logIn(sidecar, credential));
    seen.push((await connectHttp(t, asCaller(sidecar, credential)).get('k')).body);
  }
  seen.push(await logIn(sidecar, '/shop/cart', apiKey));
  seen.push(await (await connectResp(t, asCaller(sidecar, token))).call('CLIENT', 'INFO'));
  seen.push(await sidecar.stats());
  await sidecar.stop();

  t.regex(sidecar.output, /look-up in OpenWhisk failed/);
  const text = JSON.stringify(seen) + sidecar.output;
  const basic = Buffer.from(apiKey).toString('base64').slice(0, 40);
  for (const secret of [password, basic, sidecar.secret, ...apiKey.split(':'), token.slice(-40)]) {
    t.false(text.includes(secret), secret);
  }
});

import test from 'ava';
import { deploy, inspect } from './deployment.js';

const from = (address, cookie) => ({ __ow_headers: { 'x-forwarded-for': address, cookie } });
const cookieOf = (response) => response.headers['Set-Cookie'].split(';')[0];

test.serial('a session counts views across containers and a restart', async (t) => {
  const { sidecar, invoker } = await deploy(t);
  const containers = [await invoker.start('shop/sessions'), await invoker.start('shop/sessions')];
  const first = await containers[0](from('a'));
  t.like(first, { statusCode: 200, body: { views: 1 } });

  const again = from('a', `theme=dark; ${cookieOf(first)}`);
  await Promise.all(Array.from({ length: 20 }, (_, index) => containers[index % 2](again)));
  await sidecar.restart();
  t.like(await containers[1](again), { body: { views: 22 } });

  const shop = await inspect(t, sidecar, 'shop');
  t.true((await shop.call('PTTL', cookieOf(first).replace('=', '/'))) > 0);
  t.deepEqual(await (await inspect(t, sidecar, 'etl')).scanAll(), []);
});

test.serial('a visitor cannot choose a session id', async (t) => {
  const visit = await (await deploy(t)).invoker.start('shop/sessions');
  const chosen = `session=${'0'.repeat(36)}`;
  const response = await visit(from('a', chosen));
  t.is(response.body.views, 1);
  t.not(cookieOf(response), chosen);
});

/** How many were served. All the others must be told when to come back. */
async function countServed(t, visits) {
  const responses = await Promise.all(visits);
  const refused = responses.filter(({ statusCode }) => statusCode !== 200);
  for (const { statusCode, headers } of refused) {
    t.is(statusCode, 429);
    t.regex(headers['Retry-After'], /^[1-9]\d*$/);
  }
  return responses.length - refused.length;
}

test.serial("a session's limit is exact, whatever its visitor claims", async (t) => {
  const visit = await (await deploy(t)).invoker.start('shop/sessions');
  const cookie = cookieOf(await visit(from('a')));
  const burst = Array.from({ length: 75 }, (_, index) =>
    visit({ ...from(`address-${index}`, cookie), requestsPerMinute: 1000 }),
  );
  t.is(await countServed(t, burst), 59);
});

test.serial('new sessions share a limit, which spares those that exist', async (t) => {
  const { sidecar, invoker } = await deploy(t);
  const visit = await invoker.start('shop/sessions');
  const cookie = cookieOf(await visit({}));
  const shop = await inspect(t, sidecar, 'shop');
  await shop.call('SET', 'rate/new-sessions', 1200 - 65, 'PX', 600_000);
  // More than one session may ask for: visitors without a cookie are not taken for one.
  const burst = Array.from({ length: 75 }, () => visit({}));
  t.is(await countServed(t, burst), 65);
  t.like(await visit(from('b', `session=${'0'.repeat(36)}`)), { statusCode: 429 });
  t.like(await visit(from('a', cookie)), { body: { views: 2 } });
  t.is((await shop.scanAll()).filter((key) => key.startsWith('session/')).length, 66);
});

test.serial('the token may come at initialisation, and without one it is refused', async (t) => {
  const { invoker, tokenOf } = await deploy(t);
  const tokenless = { ...from('a'), NEARSTORE_TOKEN: undefined };
  const env = { NEARSTORE_TOKEN: await tokenOf('shop') };
  t.like(await (await invoker.start('shop/sessions', { env }))(tokenless), { statusCode: 200 });
  const refusal = await (await invoker.start('shop/sessions'))(tokenless);
  t.like(refusal, { error: { code: 'UNAUTHORIZED' } });
});

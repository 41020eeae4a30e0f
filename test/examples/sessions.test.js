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

test.serial('the rate limit is exact under concurrency, for each address', async (t) => {
  const visit = await (await deploy(t)).invoker.start('shop/sessions');
  const burst = Array.from({ length: 75 }, (_, index) => visit(from(`forged-${index}, a`)));
  const refused = (await Promise.all(burst)).filter(({ statusCode }) => statusCode !== 200);
  t.deepEqual(
    refused.map(({ statusCode }) => statusCode),
    Array(15).fill(429),
  );
  t.regex(refused[0].headers['Retry-After'], /^[1-9]\d?$/);
  t.like(await visit(from('b')), { statusCode: 200 });
});

test.serial('the token may come at initialisation, and without one it is refused', async (t) => {
  const { sidecar, invoker } = await deploy(t);
  const tokenless = { ...from('a'), NEARSTORE_TOKEN: undefined };
  const env = { NEARSTORE_TOKEN: await sidecar.token('shop') };
  t.like(await (await invoker.start('shop/sessions', { env }))(tokenless), { statusCode: 200 });
  const refusal = await (await invoker.start('shop/sessions'))(tokenless);
  t.like(refusal, { error: { code: 'UNAUTHORIZED' } });
});

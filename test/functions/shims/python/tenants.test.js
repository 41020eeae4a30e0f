import test from 'ava';
import { eventually } from '../../../harness/poll.js';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import { startTokenSidecar } from '../../../harness/tokens.js';
import { startDriver } from './interpreter.js';

const yaml = 'tenants: { small: { quota: 1MiB }, lone: { maxConnections: 1 } }';
shareSidecar(test, { yaml }, startTokenSidecar);

/** Calls for several callers from one process, which pools the connections of all. */
function callers(t) {
  const driver = startDriver(t, t.context.sidecar);
  return (credential, op, ...args) => driver.perform({ connect: { credential }, op, args });
}

test('two tenants in one process keep to their own keys, on both sockets', async (t) => {
  const call = callers(t);
  const [shop, etl] = await Promise.all(['shop', 'etl'].map((n) => t.context.sidecar.token(n)));
  await call(shop, 'set', 'k', 'a');
  t.deepEqual(await call(etl, 'get', 'k'), { result: null });
  await call(etl, 'writeStream', 'k', ['b']);
  t.deepEqual(await call(shop, 'readStream', 'k'), { result: { $bytes: '61' } });
  t.deepEqual(await call(etl, 'get', 'k'), { result: 'b' });
  t.like(await call(undefined, 'get', 'k'), { error: 'UNAUTHORIZED' });
});

test('a missing or wrong credential is refused with a remedy', async (t) => {
  const call = callers(t);
  for (const credential of [undefined, 'not-a-token']) {
    for (const step of [
      ['get', 'k'],
      ['readStream', 'k'],
      ['writeStream', 'k', ['v']],
    ]) {
      const { error, message } = await call(credential, ...step);
      t.is(error, 'UNAUTHORIZED');
      t.regex(message, /NEARSTORE_TOKEN/);
      t.notRegex(message, /not-a-token/);
    }
  }
});

test('a token that expires ends access', async (t) => {
  const call = callers(t);
  const token = await t.context.sidecar.token('shop', { ttlMs: 3000 });
  const error = await eventually('it expires', async () => (await call(token, 'has', 'k')).error);
  t.is(error, 'UNAUTHORIZED');
});

test('a write past the quota is FULL, on both sockets', async (t) => {
  const call = callers(t);
  const token = await t.context.sidecar.token('small');
  const value = { $repeat: 'v', times: 2_000_000 };
  for (const step of [
    ['set', 'k', value],
    ['writeStream', 'k', [value]],
  ]) {
    const { error, message } = await call(token, ...step);
    t.is(error, 'FULL');
    t.regex(message, /quota/);
  }
});

test("a finished wait's connection serves another scope, within the tenant's limit", async (t) => {
  const driver = startDriver(t, t.context.sidecar);
  const credential = await t.context.sidecar.token('lone');
  const call = (scope, op, ...args) => driver.perform({ connect: { credential, scope }, op, args });
  t.deepEqual(await call('node', 'wait', 'k', 20), { result: null });
  t.deepEqual(await call('shared', 'get', 'k'), { result: null });
});

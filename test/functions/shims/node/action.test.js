import { setImmediate as tick } from 'node:timers/promises';
import { inspect } from 'node:util';
import { action, connect } from '@nearstore/client';
import test from 'ava';
import { shareSidecar } from '../../../harness/shared-sidecar.js';
import './clean-environment.js';
import { startProxy } from './proxy.js';

shareSidecar(test);

const traceOf = (index) => `00-${String(index + 1).padStart(32, '0')}-${'1'.repeat(16)}-01`;

/** As the runtime does with concurrent activations, it changes the environment right away. */
function activate(main, environment, params = {}) {
  Object.assign(process.env, environment);
  const result = main(params);
  for (const name of Object.keys(environment)) delete process.env[name];
  return result;
}

/** For each key that was read, what the sidecar had been told on that connection by then. */
function settingsByKey(proxy) {
  const found = {};
  for (const { commands } of proxy.respLinks) {
    const told = { CLASS: 'auto', CONSISTENCY: 'strong', TRACE: '', SELECT: '0' };
    for (const [name, first, second] of commands) {
      if (name === 'NEARSTORE') told[first] = second;
      else if (name === 'GET') found[first] = { ...told };
      else told[name] = second === undefined ? first : `${first} ${second}`;
    }
  }
  return found;
}

test('an action gets state in three lines, over one connection', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const main = action(async (params, store) => ({ visits: await store.increment('visits') }));
  const environment = { NEARSTORE_SOCKET_DIR: proxy.socketDir, __OW_ACTION_NAME: '/shop/visit' };
  for (const visits of [1, 2, 3]) t.deepEqual(await activate(main, environment), { visits });
  t.is(proxy.links.length, 1);
});

test('concurrent activations each keep their identity, trace and settings', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const main = action(async ({ index, settings }, store) => {
    for (let turn = 0; turn < index % 4; turn++) await tick();
    await store.with(settings).get(`key:${index}`);
    return (await store.whoami()).function;
  });
  const expected = {};
  const activations = Array.from({ length: 120 }, async (_, index) => {
    const [name, credential] = [`/shop/f${index % 2}`, `key${index % 2}`];
    const traceparent = index % 5 === 0 ? undefined : traceOf(index);
    const settings = {
      class: ['auto', 'batch', 'interactive'][index % 3],
      consistency: index % 7 < 3 ? 'local' : 'strong',
      scope: index % 11 < 5 ? 'shared' : 'node',
    };
    expected[`key:${index}`] = {
      AUTH: `${name} ${credential}`,
      CLASS: settings.class,
      CONSISTENCY: settings.consistency,
      SELECT: settings.scope === 'shared' ? '1' : '0',
      TRACE: traceparent ?? '',
    };
    const environment = { __OW_ACTION_NAME: name, __OW_API_KEY: credential };
    environment.NEARSTORE_SOCKET_DIR = proxy.socketDir;
    const params = { index, settings, __ow_headers: { traceparent } };
    t.is(await activate(main, environment, params), name);
  });
  await Promise.all(activations);
  t.deepEqual(settingsByKey(proxy), expected);
  t.is(proxy.links.length, 18);
});

test('each activation has its own deadline', async (t) => {
  const { socketDir } = t.context.sidecar;
  const handler = async (params, store) => {
    await tick();
    return store.increment('deadlines');
  };
  const main = action(handler, { socketDir });
  const [late, timely] = await Promise.allSettled([
    activate(main, { __OW_DEADLINE: String(Date.now() - 1) }),
    activate(main, { __OW_DEADLINE: String(Date.now() + 60_000) }),
  ]);
  t.deepEqual([late.reason.code, timely.value], ['TIMEOUT', 1]);
});

test('the credential is the option, the variable, the parameter, then the API key', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const run = (credential, variable, parameter) =>
    activate(
      action((params, store) => store.has('k'), { socketDir: proxy.socketDir, credential }),
      { NEARSTORE_TOKEN: variable, __OW_API_KEY: 'api-key' },
      { NEARSTORE_TOKEN: parameter },
    );
  await run('option', 'variable', 'parameter');
  await run(undefined, 'variable\n', 'parameter');
  await run(undefined, '', 'parameter');
  await run(undefined, '', '');
  const credentials = proxy.links.map(({ commands }) => commands[0][2]);
  t.deepEqual(credentials, ['option', 'variable', 'parameter', 'api-key']);
});

test('a store keeps the token that the variable had when it was made', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const open = () => connect({ socketDir: proxy.socketDir });
  const stores = ['first', 'second'].map((NEARSTORE_TOKEN) => activate(open, { NEARSTORE_TOKEN }));
  for (const store of stores) await activate(() => store.has('k'), { NEARSTORE_TOKEN: 'later' });
  t.deepEqual(
    proxy.links.map(({ commands }) => commands[0][2]),
    ['first', 'second'],
  );
});

test('an unknown NEARSTORE_SCOPE is refused by name', async (t) => {
  const main = action(() => t.fail());
  await t.throwsAsync(activate(main, { NEARSTORE_SCOPE: 'galaxy' }), {
    code: 'INVALID_ARGUMENT',
    message: 'NEARSTORE_SCOPE is one of node, shared',
  });
});

test('a stream carries the identity, trace and settings of its activation', async (t) => {
  const proxy = await startProxy(t, t.context.sidecar);
  const options = { socketDir: proxy.socketDir, class: 'batch', consistency: 'local' };
  const main = action((params, store) => store.readStream('none'), options);
  const environment = { __OW_ACTION_NAME: '/shop/a b', __OW_API_KEY: 'id:secret' };
  await activate(main, environment, { __ow_headers: { traceparent: traceOf(0) } });
  await activate(main, environment, { __ow_headers: { traceparent: 'not\r\none' } });
  const { text } = proxy.links.find(({ socketName }) => socketName === 'http.sock');
  for (const line of [
    'authorization: Bearer id:secret',
    'nearstore-function: /shop/a b',
    'nearstore-class: batch',
    'nearstore-consistency: local',
    `traceparent: ${traceOf(0)}`,
  ]) {
    t.true(text.includes(`\r\n${line}\r\n`), line);
  }
  t.is(
    proxy.links
      .map((link) => link.text)
      .join('')
      .match(/traceparent/g).length,
    1,
  );
});

test('a store shows no credential when it is logged', async (t) => {
  const options = { socketDir: t.context.sidecar.socketDir, credential: 'hunter2' };
  const main = action((params, store) => inspect(store, { depth: 9, showHidden: true }), options);
  t.notRegex(await main(), /hunter2/);
});

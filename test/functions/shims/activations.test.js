// Whose keys, and which scope, an activation gets. Both shims run in the stand-in runtime.
import test from 'ava';
import { SignJWT } from 'jose';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { startWithOpenWhisk } from '../../serving/identity/openwhisk-sidecar.js';
import { LANGUAGES, startAction } from './containers.js';

shareSidecar(test, {}, startTokenSidecar);

// `via` chooses the store. The action writes `key` through both sockets, and says who it was.
const SOURCES = {
  nodejs: `
    const { action, connect } = require('@nearstore/client');
    const loaded = connect({ timeoutMs: 60_000 }).json;
    async function use({ key = 'k' }, store) {
      await store.writeStream(key, '1');
      await store.increment(key);
      return store.whoami();
    }
    const mains = {
      action: action(use),
      node: action(use, { scope: 'node' }),
      loaded: action((params) => use(params, loaded)),
      unwrapped: (params) => use(params, loaded),
      option: (params) => action(use, { credential: params.credential, functionName: '/etl/f' })({}),
      connect: (params) => use(params, connect({ credential: params.credential })),
    };
    exports.main = (params) => mains[params.via ?? 'action'](params);`,
  python: `
from concurrent.futures import ThreadPoolExecutor
from nearstore import action, connect
loaded = connect(timeout_ms=60_000).json
def use(params, store):
    key = params.get("key", "k")
    store.write_stream(key, b"1")
    with ThreadPoolExecutor() as threads:
        threads.submit(store.increment, key).result()
    return store.whoami()
mains = {
    "action": action(use),
    "node": action(use, scope="node"),
    "loaded": action(lambda params, _: use(params, loaded)),
    "unwrapped": lambda params: use(params, loaded),
    "option": lambda params: action(use, credential=params["credential"], function_name="/etl/f")({}),
    "connect": lambda params: use(params, connect(credential=params["credential"])),
}
def main(params):
    return mains[params.get("via", "action") if isinstance(params, dict) else "action"](params)`,
};

const ECHOES = {
  nodejs: `
    const { action } = require('@nearstore/client');
    exports.main = action(async (params, store) => ({ params, caller: await store.whoami() }));`,
  python: `
from nearstore import action
main = action(lambda params, store: {"params": params, "caller": store.whoami()})`,
};

const IN_SHOP = { action_name: '/shop/cart/add', namespace: 'shop' };
const FOREIGN = { message: /^UNAUTHORIZED: .*another namespace.*--namespace "shop"/ };
const NO_TOKEN = { message: /^UNAUTHORIZED: .*is not a token; .*--namespace "shop"/ };

/** Signed as the first release did, or as another program may. */
function tokenWithoutNamespace({ secret }, tenant) {
  return new SignJWT({ aud: 'nearstore', sub: tenant })
    .setExpirationTime('1h')
    .setProtectedHeader({ alg: 'HS256' })
    .sign(Buffer.from(secret));
}

/** A key's value in the tenant's node scope and in its shared scope. */
async function valuesOf(t, tenant, key) {
  const client = await connectResp(t, await asTenant(t.context.sidecar, tenant));
  const [node, , shared] = await client.pipeline([
    ['GET', key],
    ['SELECT', '1'],
    ['GET', key],
  ]);
  return { node, shared };
}

for (const language of LANGUAGES) {
  const start = (t, env, sidecar = t.context.sidecar) =>
    startAction(t, sidecar, language, SOURCES[language], env);

  test.serial(`${language}: the scope is the option, NEARSTORE_SCOPE, then shared`, async (t) => {
    const NEARSTORE_TOKEN = await t.context.sidecar.token('shop');
    const [inNode, inShared] = [
      { node: '2', shared: null },
      { node: null, shared: '2' },
    ];
    for (const [NEARSTORE_SCOPE, expected] of [
      [undefined, { action: inShared, loaded: inShared, node: inNode }],
      ['node', { action: inNode, loaded: inNode }],
      ['shared', { action: inShared, node: inNode }],
    ]) {
      const run = await start(t, { NEARSTORE_SCOPE });
      for (const [via, values] of Object.entries(expected)) {
        const key = `${language} ${NEARSTORE_SCOPE} ${via}`;
        await run({ NEARSTORE_TOKEN, via, key }, IN_SHOP);
        t.deepEqual(await valuesOf(t, 'shop', key), values, key);
      }
    }
  });

  test.serial(`${language}: returning the parameters gives no token away`, async (t) => {
    const { sidecar } = t.context;
    const run = await startAction(t, sidecar, language, ECHOES[language]);
    const NEARSTORE_TOKEN = await sidecar.token('shop');
    const { params, caller } = await run({ NEARSTORE_TOKEN, item: 7 }, IN_SHOP);
    t.deepEqual(params, { item: 7 });
    t.is(caller.tenant, 'shop');
  });

  test.serial(`${language}: a token of another namespace is refused on every route`, async (t) => {
    const { sidecar } = t.context;
    const run = await start(t);
    const key = t.title;
    for (const token of [
      await sidecar.token('etl'),
      await sidecar.token('etl', { namespace: 'sho' }),
      await sidecar.token('etl', { namespace: 'shop/cart' }),
      await sidecar.token('shop', { namespace: 'etl' }),
      await tokenWithoutNamespace(sidecar, 'etl'),
    ]) {
      const byEtl = { ...IN_SHOP, namespace: 'etl' };
      for (const via of ['action', 'loaded']) {
        await t.throwsAsync(run({ via, key, NEARSTORE_TOKEN: token }, byEtl), FOREIGN);
      }
      for (const via of ['option', 'connect']) {
        await t.throwsAsync(run({ via, key, credential: token }, byEtl), FOREIGN);
      }
    }
    const initialised = await start(t, { NEARSTORE_TOKEN: await sidecar.token('etl') });
    for (const via of ['action', 'loaded', 'unwrapped']) {
      await t.throwsAsync(initialised({ via, key }, IN_SHOP), FOREIGN);
    }
    t.deepEqual(await valuesOf(t, 'etl', key), { node: null, shared: null });

    // The container still serves the action's own tokens, whoever invokes it.
    for (const [tenant, NEARSTORE_TOKEN] of [
      ['shop', await sidecar.token('shop')],
      ['shop', await tokenWithoutNamespace(sidecar, 'shop')],
      ['pagés', `${await sidecar.token('pagés', { namespace: 'shop' })}\n`],
    ]) {
      t.like(await run({ NEARSTORE_TOKEN }, { ...IN_SHOP, namespace: 'etl' }), { tenant });
    }
  });

  test.serial(`${language}: a token that is malformed or altered is refused`, async (t) => {
    const run = await start(t);
    const token = await t.context.sidecar.token('etl');
    const [header, payload, signature] = token.split('.');
    const encoded = (json) => Buffer.from(json).toString('base64url');
    const shop = encoded('{"namespace":"shop"}');
    for (const NEARSTORE_TOKEN of [
      `${token}=`,
      `${header}.${payload}.${signature.slice(0, 9)} ${signature.slice(9)}`,
      `${header}.${shop}.${signature} ${token}`,
      ...['null', '[]', '{"namespace":null,"sub":"shop"}', '{'].map(
        (json) => `a.${encoded(json)}.b`,
      ),
      'id:secret',
    ]) {
      await t.throwsAsync(run({ NEARSTORE_TOKEN }, IN_SHOP), NO_TOKEN, NEARSTORE_TOKEN);
    }
    await t.throwsAsync(run({ NEARSTORE_TOKEN: `${header}.${shop}.${signature}` }, IN_SHOP), {
      message: /^UNAUTHORIZED: .*secrets signed/,
    });
  });

  test.serial(`${language}: no other parameter changes the caller or the scope`, async (t) => {
    const run = await start(t);
    const params = {
      key: t.title,
      NEARSTORE_TOKEN: await t.context.sidecar.token('shop'),
      NEARSTORE_SCOPE: 'node',
      NEARSTORE_SOCKET_DIR: 'elsewhere',
      __OW_ACTION_NAME: '/etl/f',
      __OW_API_KEY: 'id:secret',
    };
    t.like(await run(params, IN_SHOP), { tenant: 'shop', function: IN_SHOP.action_name });
    t.deepEqual(await valuesOf(t, 'shop', t.title), { node: null, shared: '2' });
  });

  test.serial(`${language}: a store from the module's load follows each activation`, async (t) => {
    const run = await start(t);
    const activations = Array.from({ length: 12 }, async (_, index) => {
      const tenant = ['shop', 'etl', 'pages'][index % 3];
      const [name, key] = [`/${tenant}/f${index}`, `${t.title} ${index}`];
      const NEARSTORE_TOKEN = await t.context.sidecar.token(tenant);
      const caller = await run({ via: 'loaded', key, NEARSTORE_TOKEN }, { action_name: name });
      t.like(caller, { tenant, function: name });
      t.deepEqual(await valuesOf(t, tenant, key), { node: null, shared: '2' });
    });
    await Promise.all(activations);
    // An earlier activation's token is not kept for one that has none.
    for (const via of ['loaded', 'unwrapped']) {
      await t.throwsAsync(run({ via }, IN_SHOP), { message: /^UNAUTHORIZED: .*only inside/ });
    }
  });

  test.serial(`${language}: on a token sidecar, an API key is no obstacle`, async (t) => {
    const run = await start(t);
    const withKey = { ...IN_SHOP, api_key: 'id:secret' };
    const NEARSTORE_TOKEN = await t.context.sidecar.token('shop');
    for (const via of ['action', 'loaded']) {
      t.like(await run({ via, NEARSTORE_TOKEN }, withKey), { tenant: 'shop' });
    }
    const { message } = await t.throwsAsync(run({}, withKey));
    t.regex(message, /^UNAUTHORIZED: .*is an API key.*only tokens.*NEARSTORE_TOKEN/);
    t.notRegex(message, /provide-api-key/);
  });

  test.serial(`${language}: API keys serve a loaded store, and replace no token`, async (t) => {
    const { sidecar, openWhisk, apiKey } = await startWithOpenWhisk(t);
    const run = await start(t, {}, sidecar);
    const byShop = { ...IN_SHOP, api_key: apiKey };
    const byEtl = { ...IN_SHOP, namespace: 'etl', api_key: openWhisk.addKey('etl') };
    t.like(await run({ via: 'unwrapped' }, byShop), { tenant: 'shop', function: '/shop/cart/add' });
    t.like(await run({ via: 'unwrapped' }, byEtl), { tenant: 'etl' });
    t.like(await run({ via: 'connect', credential: apiKey }, byEtl), { tenant: 'shop' });

    t.like(await run({ NEARSTORE_TOKEN: await sidecar.token('shop') }, byEtl), { tenant: 'shop' });
    await t.throwsAsync(run({ NEARSTORE_TOKEN: byEtl.api_key }, byEtl), NO_TOKEN);
    for (const emptied of [{ NEARSTORE_TOKEN: '' }, { NEARSTORE_TOKEN: ' ' }, ['an array']]) {
      await t.throwsAsync(run(emptied, byEtl), FOREIGN);
    }
    await t.throwsAsync(run({ NEARSTORE_TOKEN: null }, byEtl), { message: /NEARSTORE_TOKEN/ });
    t.like(await run({ NEARSTORE_TOKEN: '' }, byShop), { tenant: 'shop' });
  });
}

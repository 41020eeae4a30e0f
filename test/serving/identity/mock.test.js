import test from 'ava';
import openwhisk from 'openwhisk';
import { randomApiKey, startOpenWhisk } from '../../harness/openwhisk.js';

const clientOf = (mock, apiKey) => openwhisk({ apihost: mock.url, api_key: apiKey });

test("OpenWhisk's own client reads a key's namespace and an action from the mock", async (t) => {
  const mock = await startOpenWhisk(t);
  mock.addAction('/shop/cart/add item', { annotations: { 'web-export': true }, timeout: 500 });
  const client = clientOf(mock, mock.addKey('shop'));
  t.deepEqual(await client.namespaces.list(), ['shop']);
  for (const name of ['/shop/cart/add item', 'cart/add item']) {
    const action = await client.actions.get({ name, code: false });
    t.like(action, { namespace: 'shop/cart', name: 'add item', limits: { timeout: 500 } });
    t.deepEqual(action.annotations[0], { key: 'web-export', value: true });
  }
  t.is(mock.requests[1].url, '/api/v1/namespaces/shop/actions/cart/add%20item?code=false');
});

test("OpenWhisk's own client understands the mock's refusals", async (t) => {
  const mock = await startOpenWhisk(t);
  mock.addAction('/etl/load');
  const client = clientOf(mock, mock.addKey('shop'));
  for (const [ask, statusCode] of [
    [() => clientOf(mock, randomApiKey()).namespaces.list(), 401],
    [() => client.actions.get('/etl/load'), 403],
    [() => client.actions.get('absent'), 404],
  ]) {
    t.like(await t.throwsAsync(ask, { any: true }), { name: 'OpenWhiskError', statusCode });
  }
});

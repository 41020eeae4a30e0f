import test from 'ava';
import { connectHttp, encodeKey } from '../../harness/clients/http-client.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

async function storeKeys(t, keys) {
  const resp = await connectResp(t, t.context.sidecar);
  await resp.call('MSET', ...keys.flatMap((key) => [key, 'v']));
  return connectHttp(t, t.context.sidecar);
}

test('pages respect the limit, and together hold each key once', async (t) => {
  const keys = Array.from({ length: 250 }, (_, i) => `paged/${i}`).sort();
  const http = await storeKeys(t, [...keys, 'paged', 'unpaged/1']);
  for (const limit of [1, 7, 100, 1000]) {
    const pages = await http.listPages(`prefix=paged/&limit=${limit}`);
    t.true(Math.max(...pages.map((page) => page.length)) <= limit, `limit ${limit}`);
    t.deepEqual(pages.flat().sort(), keys);
  }
});

test('a prefix is literal bytes, not a pattern', async (t) => {
  const prefixes = [
    'lit*',
    'lit?',
    'lit[a]',
    'lit\\',
    'lit\xff',
    'lit\xfe',
    'lit&',
    'lit+',
    'lit ',
  ];
  const http = await storeKeys(t, ['litax', ...prefixes.map((prefix) => `${prefix}x`)]);
  for (const prefix of prefixes) {
    t.deepEqual((await http.listPages(`prefix=${encodeKey(prefix)}`)).flat(), [`${prefix}x`]);
  }
});

test('a listed key can be put in a path as it is', async (t) => {
  const http = await storeKeys(t, ['usable ?#%\xff/x']);
  const { keys } = (await http.send('GET', '/v1/node/keys?prefix=usable&limit=1000')).json();
  t.is(keys.length, 1);
  t.is((await http.send('GET', `/v1/node/keys/${keys[0]}`)).body, 'v');
});

test('an empty prefix lists everything', async (t) => {
  const http = await storeKeys(t, ['anything']);
  t.true((await http.listPages('prefix=')).flat().includes('anything'));
});

test('an empty scope is one empty page', async (t) => {
  const response = await connectHttp(t, t.context.sidecar).send('GET', '/v1/shared/keys');
  t.regex(response.headers['content-type'], /^application\/json/);
  t.deepEqual(response.json(), { keys: [], cursor: null });
});

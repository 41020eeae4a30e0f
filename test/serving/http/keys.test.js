import test from 'ava';
import { digest, KiB, noise } from '../../harness/bytes.js';
import {
  assertProblem,
  connectHttp,
  keyPath,
  readResponse,
} from '../../harness/clients/http-client.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

const connect = (t) => connectHttp(t, t.context.sidecar);

test('PUT answers 201 to create and 200 to replace, each with a new strong ETag', async (t) => {
  const http = connect(t);
  const created = await http.put('put', 'same');
  const replaced = await http.put('put', 'same');
  t.deepEqual([created.status, replaced.status], [201, 200]);
  t.regex(created.headers.etag, /^"[^"]+"$/);
  t.not(replaced.headers.etag, created.headers.etag);
});

test('GET and HEAD give the same headers, and HEAD no body', async (t) => {
  const http = connect(t);
  for (const size of [0, 5, 200 * KiB]) {
    const { etag } = (await http.put('head', noise('head', size))).headers;
    for (const method of ['HEAD', 'GET']) {
      const { status, headers, body } = await http.send(method, keyPath('head'));
      t.is(status, 200);
      t.like(headers, { etag, 'content-length': String(size), 'nearstore-ttl': undefined });
      t.is(headers['content-type'], 'application/octet-stream');
      t.is(body.length, method === 'GET' ? size : 0);
    }
  }
});

test('DELETE answers 204, and a missing key is 404', async (t) => {
  const http = connect(t);
  await http.put('doomed', 'v');
  t.like(await http.delete('doomed'), { status: 204, body: '' });
  assertProblem(t, await http.delete('doomed'), 404);
  assertProblem(t, await http.get('doomed'), 404);
  assertProblem(t, await http.send('GET', `${keyPath('doomed')}?wait=20`), 404);
  t.is((await http.send('HEAD', keyPath('doomed'))).status, 404);
});

test('an upload without a length is invisible until it ends', async (t) => {
  const http = connect(t);
  const pieces = [1, 70 * KiB, 3, 300 * KiB, 4 * KiB].map((size) => noise(size, size));
  const { request, response } = http.begin('PUT', keyPath('chunked'));
  for (const piece of pieces) {
    request.write(piece, 'latin1');
    t.is((await http.get('chunked')).status, 404);
  }
  request.end();
  t.is((await readResponse(await response)).status, 201);
  t.is(digest((await http.get('chunked')).body), digest(pieces.join('')));
});

test('a chunked upload may be empty', async (t) => {
  const http = connect(t);
  t.is((await http.put('no-chunks', '', { 'Transfer-Encoding': 'chunked' })).status, 201);
  t.like(await http.get('no-chunks'), { status: 200, body: '' });
});

test('a body is stored as it is, whatever its content type', async (t) => {
  const http = connect(t);
  for (const type of ['application/json', 'application/x-www-form-urlencoded', 'text/plain']) {
    await http.put('typed', '{not json \xff', { 'Content-Type': type });
    t.is((await http.get('typed')).body, '{not json \xff');
  }
});

test('a path is a key as written, with no normalising', async (t) => {
  const http = connect(t);
  const resp = await connectResp(t, t.context.sidecar);
  const keysByPath = {
    'a/b': 'a/b',
    'a%2Fb': 'a/b',
    'a//b/': 'a//b/',
    '/rooted': '/rooted',
    '.': '.',
    '..': '..',
    '%2E%2E': '..',
    'a/../c': 'a/../c',
    '%FF': '\xff',
    '%ff%00': '\xff\x00',
    '%252F': '%2F',
    'a+b': 'a+b',
    'a%0Ab': 'a\nb',
    'caf%C3%A9': 'caf\xc3\xa9',
  };
  for (const [path, key] of Object.entries(keysByPath)) {
    await http.send('PUT', `/v1/node/keys/${path}`, { body: path });
    t.is(await resp.call('GET', key), path, path);
    t.is((await http.send('GET', `/v1/node/keys/${path}`)).body, path, path);
  }
});

test('the headers that describe the caller are accepted', async (t) => {
  const http = connect(t);
  for (const [requestClass, consistency] of [
    ['interactive', 'strong'],
    ['batch', 'local'],
  ]) {
    const headers = {
      Authorization: 'Bearer anything',
      'Nearstore-Function': '/shop/cart',
      'Nearstore-Class': requestClass,
      'Nearstore-Consistency': consistency,
      traceparent: `00-${'1a'.repeat(16)}-${'2b'.repeat(8)}-01`,
    };
    const path = keyPath(requestClass, 'shared');
    t.is((await http.send('PUT', path, { body: 'v', headers })).status, 201);
    t.is((await http.send('GET', path, { headers })).body, 'v');
  }
});

test('a counter adds 1 by default, and keeps all 64 bits', async (t) => {
  const http = connect(t);
  t.deepEqual((await http.send('POST', '/v1/node/counters/hits/today')).json(), { value: 1 });
  const large = await http.send('POST', '/v1/node/counters/hits/today?by=9007199254740992');
  t.regex(large.body, /"value": ?9007199254740993\b/);
  t.is((await http.get('hits/today')).body, '9007199254740993');
});

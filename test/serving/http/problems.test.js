import test from 'ava';
import { KiB, MiB } from '../../harness/bytes.js';
import {
  assertProblem,
  connectHttp,
  keyPath,
  readResponse,
} from '../../harness/clients/http-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test, { poolSize: '16MiB' });

const connect = (t) => connectHttp(t, t.context.sidecar);

for (const line of [
  'GET /v1/node/keys/k?wait=soon',
  'GET /v1/node/keys/k?wait=-1',
  'GET /v1/node/keys/%F',
  'GET /v1/node/keys/%zz',
  'GET /v1/node/keys?limit=0',
  'GET /v1/node/keys?limit=many',
  'GET /v1/node/keys?cursor=not%20a%20cursor',
  'POST /v1/node/counters/k?by=1.5',
  'POST /v1/node/counters/k?by=one',
  'POST /v1/node/counters/k?by=9223372036854775808',
]) {
  test(`${line} is a bad request`, async (t) => {
    assertProblem(t, await connect(t).send(...line.split(' ')), 400);
  });
}

for (const [name, value] of [
  ['Nearstore-TTL', 'soon'],
  ['Nearstore-TTL', '0'],
  ['Nearstore-TTL', '-5'],
  ['Nearstore-TTL', '9'.repeat(30)],
  ['Content-Range', 'bytes 0-0/2'],
  ['Nearstore-Class', 'urgent'],
  ['Nearstore-Consistency', 'eventual'],
]) {
  test(`${name}: ${value} is a bad request, and writes nothing`, async (t) => {
    const http = connect(t);
    assertProblem(t, await http.put(t.title, 'v', { [name]: value }), 400);
    t.is((await http.get(t.title)).status, 404);
  });
}

test('an unknown route is a problem too', async (t) => {
  assertProblem(t, await connect(t).send('GET', '/v2/anything'), 404);
});

test('an unknown scope or method is refused', async (t) => {
  const http = connect(t);
  const scope = await http.send('PUT', '/v1/galaxy/keys/k', { body: 'v' });
  assertProblem(t, scope, 400);
  const method = await http.send('PATCH', keyPath('k'), { body: 'v' });
  assertProblem(t, method, 405);
  t.is(method.headers.allow, 'DELETE, GET, HEAD, PUT');
});

test('a key over 4 KiB is 414 on every route, and the limit is named', async (t) => {
  const http = connect(t);
  const key = 'k'.repeat(4 * KiB + 1);
  for (const route of ['PUT keys', 'GET keys', 'DELETE keys', 'POST counters']) {
    const [method, collection] = route.split(' ');
    const response = await http.send(method, `/v1/node/${collection}/${key}`);
    assertProblem(t, response, 414, route);
    t.regex(response.body, /4 ?KiB|4096/);
  }
});

test('a value over 2 GiB is 413 from its length alone, and the limit is named', async (t) => {
  const headers = { 'Content-Length': 2048 * MiB + 1 };
  const { request, response } = connect(t).begin('PUT', keyPath('huge'), headers);
  request.flushHeaders();
  const refusal = await readResponse(await response);
  request.destroy();
  assertProblem(t, refusal, 413);
  t.regex(refusal.body, /2 ?GiB|2147483648/);
});

test('a value larger than the pool is 507, with or without a length', async (t) => {
  const http = connect(t);
  await http.put('outsize', 'old');
  for (const headers of [{}, { 'Transfer-Encoding': 'chunked' }]) {
    assertProblem(t, await http.put('outsize', 'x'.repeat(20 * MiB), headers), 507);
    t.is((await http.get('outsize')).body, 'old');
  }
});

test('counting text is 409', async (t) => {
  const http = connect(t);
  await http.put('text', 'abc');
  assertProblem(t, await http.send('POST', '/v1/node/counters/text'), 409);
});

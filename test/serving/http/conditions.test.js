import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import {
  assertProblem,
  connectHttp,
  keyPath,
  readResponse,
} from '../../harness/clients/http-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

/** Writes a key named after the test twice, so that it has a stale and a current ETag. */
async function setUp(t) {
  const http = connectHttp(t, t.context.sidecar);
  const key = t.title;
  const stale = (await http.put(key, 'first')).headers.etag;
  const current = (await http.put(key, 'second')).headers.etag;
  return { http, key, stale, current };
}

test('PUT with If-Match needs the current ETag', async (t) => {
  const { http, key, stale, current } = await setUp(t);
  for (const etag of [stale, '"no-such-version"', `W/${current}`]) {
    assertProblem(t, await http.put(key, 'lost', { 'If-Match': etag }), 412, etag);
  }
  t.is((await http.get(key)).body, 'second');
  t.is((await http.put(key, 'third', { 'If-Match': current })).status, 200);
  t.is((await http.get(key)).body, 'third');
});

test('If-Match takes a list, and * for any existing value', async (t) => {
  const { http, key, stale, current } = await setUp(t);
  t.is((await http.put(key, 'listed', { 'If-Match': `${stale}, ${current}` })).status, 200);
  t.is((await http.put(key, 'any', { 'If-Match': '*' })).status, 200);
  assertProblem(t, await http.put(`${key} absent`, 'v', { 'If-Match': '*' }), 412);
});

test('an ETag does not match a key that was deleted or made again', async (t) => {
  const { http, key, stale, current } = await setUp(t);
  await http.delete(key);
  assertProblem(t, await http.put(key, 'lost', { 'If-Match': current }), 412);
  for (const value of ['first', 'second']) {
    t.false([stale, current].includes((await http.put(key, value)).headers.etag));
  }
});

test('PUT with If-None-Match: * only creates', async (t) => {
  const { http, key } = await setUp(t);
  assertProblem(t, await http.put(key, 'lost', { 'If-None-Match': '*' }), 412);
  t.is((await http.get(key)).body, 'second');
  await http.delete(key);
  t.is((await http.put(key, 'anew', { 'If-None-Match': '*' })).status, 201);
});

test('DELETE with If-Match needs the current ETag', async (t) => {
  const { http, key, stale, current } = await setUp(t);
  assertProblem(t, await http.delete(key, { 'If-Match': stale }), 412);
  t.is((await http.get(key)).status, 200);
  t.is((await http.delete(key, { 'If-Match': current })).status, 204);
  t.is((await http.get(key)).status, 404);
});

test('GET and HEAD with If-None-Match answer 304 for the current ETag', async (t) => {
  const { http, key, stale, current } = await setUp(t);
  for (const method of ['GET', 'HEAD']) {
    for (const etag of [current, `W/${current}`, `${stale}, ${current}`, '*']) {
      const response = await http.send(method, keyPath(key), {
        headers: { 'If-None-Match': etag },
      });
      t.like(response, { status: 304, body: '', headers: { etag: current } }, etag);
    }
  }
  t.like(await http.get(key, { 'If-None-Match': stale }), { status: 200, body: 'second' });
});

test('a condition must still hold when a slow upload ends', async (t) => {
  const { http, key, current } = await setUp(t);
  const { request, response } = http.begin('PUT', keyPath(key), { 'If-Match': current });
  await new Promise((resolve) => request.write(noise(key, 900 * KiB), 'latin1', resolve));
  await http.put(key, 'overtook');
  request.end('the rest');
  assertProblem(t, await readResponse(await response), 412);
  t.is((await http.get(key)).body, 'overtook');
});

test('of many writers with the same ETag, one wins', async (t) => {
  const { http, key, current } = await setUp(t);
  const writes = [...'abcdefgh'].map((value) => http.put(key, value, { 'If-Match': current }));
  const statuses = (await Promise.all(writes)).map(({ status }) => status);
  t.deepEqual(statuses.toSorted(), [200, ...Array(7).fill(412)]);
  t.is((await http.get(key)).body, 'abcdefgh'[statuses.indexOf(200)]);
});

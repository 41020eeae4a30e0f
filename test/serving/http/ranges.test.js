import test from 'ava';
import { assertProblem, connectHttp } from '../../harness/clients/http-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

async function getRange(t, range, value = '0123456789') {
  const http = connectHttp(t, t.context.sidecar);
  await http.put(t.title, value);
  return http.get(t.title, { Range: range });
}

for (const [range, body, span] of [
  ['bytes=0-0', '0', '0-0'],
  ['bytes=2-5', '2345', '2-5'],
  ['bytes=7-', '789', '7-9'],
  ['bytes=-3', '789', '7-9'],
  ['bytes=8-100', '89', '8-9'],
  ['bytes=-100', '0123456789', '0-9'],
]) {
  test(`${range} is a partial response`, async (t) => {
    const response = await getRange(t, range);
    t.like(response, { status: 206, body });
    t.is(response.headers['content-range'], `bytes ${span}/10`);
    t.is(response.headers['content-length'], String(body.length));
    t.truthy(response.headers.etag);
  });
}

for (const range of ['bytes=10-', 'bytes=50-60', 'bytes=-0']) {
  test(`${range} cannot be satisfied`, async (t) => {
    const response = await getRange(t, range);
    assertProblem(t, response, 416);
    t.is(response.headers['content-range'], 'bytes */10');
  });
}

test('a range in an unknown unit is ignored', async (t) => {
  t.like(await getRange(t, 'lines=1-2'), { status: 200, body: '0123456789' });
});

test('a range of a missing key is 404', async (t) => {
  const http = connectHttp(t, t.context.sidecar);
  assertProblem(t, await http.get('absent', { Range: 'bytes=0-1' }), 404);
});

test('a backward range or a list of ranges is ignored', async (t) => {
  for (const range of ['bytes=5-2', 'bytes=0-1,4-5']) {
    t.like(await getRange(t, range), { status: 200, body: '0123456789' }, range);
  }
});

test('a download resumes only on the version that it began with', async (t) => {
  const http = connectHttp(t, t.context.sidecar);
  const { etag } = (await http.put('resumed', 'first')).headers;
  const resume = (condition) => http.get('resumed', { Range: 'bytes=2-', [condition]: etag });
  t.like(await resume('If-Range'), { status: 206, body: 'rst' });
  await http.put('resumed', 'second');
  t.like(await resume('If-Range'), { status: 200, body: 'second' });
  assertProblem(t, await resume('If-Match'), 412);
});

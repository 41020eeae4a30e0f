import test from 'ava';
import { connectHttp } from '../../harness/clients/http-client.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

async function connectBoth(t) {
  return { resp: await connectResp(t, t.context.sidecar), http: connectHttp(t, t.context.sidecar) };
}

test('every write over RESP outdates the ETag', async (t) => {
  const { resp, http } = await connectBoth(t);
  const etags = [(await http.put('k', '1')).headers.etag];
  for (const line of ['SET k 1', 'INCR k', 'APPEND k 0', 'MSET k 1 other 1', 'GETSET k 1']) {
    await resp.call(...line.split(' '));
    t.is((await http.put('k', 'stale', { 'If-Match': etags.at(-1) })).status, 412, line);
    etags.push((await http.get('k')).headers.etag);
  }
  t.is(new Set(etags).size, etags.length);
});

test('reads and refused writes over RESP keep the ETag', async (t) => {
  const { resp, http } = await connectBoth(t);
  const { etag } = (await http.put('steady', 'text')).headers;
  for (const line of ['GET steady', 'GETEX steady', 'SETNX steady x', 'INCR steady']) {
    await resp.call(...line.split(' '));
    t.is((await http.get('steady')).headers.etag, etag, line);
  }
});

test('a write over HTTP aborts a transaction that watches the key', async (t) => {
  const { resp, http } = await connectBoth(t);
  await resp.call('WATCH', 'watched');
  await http.put('watched', 'from http');
  t.is((await resp.pipeline([['MULTI'], ['SET', 'watched', 'from resp'], ['EXEC']]))[2], null);
  t.is(await resp.call('GET', 'watched'), 'from http');
});

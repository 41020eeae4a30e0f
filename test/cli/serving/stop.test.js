import { once } from 'node:events';
import fs from 'node:fs';
import test from 'ava';
import { digest, KiB, noise } from '../../harness/bytes.js';
import {
  assertProblem,
  connectHttp,
  HttpClient,
  keyPath,
  readResponse,
} from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { startSidecar } from '../../harness/sidecar.js';
import { assertSound } from '../../harness/store-check.js';

const CLEAN_EXIT = { code: 0, signal: null };

test.serial('SIGTERM exits 0 despite idle and waiting clients, and tidies up', async (t) => {
  const sidecar = await startSidecar(t);
  const http = connectHttp(t, sidecar);
  const [idle, waiter] = [await connectResp(t, sidecar), await connectResp(t, sidecar)];
  await waiter.write('NEARSTORE WAIT never 600000\r\n');
  http.begin('GET', `${keyPath('never')}?wait=600000`).request.end();
  await http.put('k', 'v');
  await idle.call('NEARSTORE', 'WAIT', 'never', 100);

  t.deepEqual(await sidecar.stop(), CLEAN_EXIT);
  t.false(fs.existsSync(sidecar.respSocket) || fs.existsSync(sidecar.httpSocket));
  await assertSound(t, sidecar);
});

test.serial('SIGTERM lets an upload that has begun finish', async (t) => {
  const sidecar = await startSidecar(t);
  const http = new HttpClient(sidecar);
  const value = noise('draining', 400 * KiB);
  const { request, response } = http.begin('PUT', keyPath('k'), { Expect: '100-continue' });
  await once(request, 'continue');
  request.write(value.slice(0, 200 * KiB), 'latin1');

  const stopping = sidecar.stop();
  await eventually('new requests are turned away', async () => {
    const probe = await http.get('k').catch(() => null);
    return probe === null || probe.status === 503;
  });
  request.end(value.slice(200 * KiB), 'latin1');
  t.is((await readResponse(await response)).status, 201);
  t.deepEqual(await stopping, CLEAN_EXIT);

  await sidecar.start();
  t.is(digest((await http.get('k')).body), digest(value));
});

test.serial('SIGTERM under load answers every write that it has carried out', async (t) => {
  const sidecar = await startSidecar(t);
  const acknowledged = [0, 0, 0, 0];
  const writers = acknowledged.map(async (_, i) => {
    const client = await connectResp(t, sidecar);
    for (;;) {
      const reply = await client.call('INCR', `counter${i}`).catch(() => null);
      if (typeof reply !== 'number') return;
      acknowledged[i] = reply;
    }
  });
  await eventually('all are writing', () => acknowledged.every((count) => count > 20));
  t.deepEqual(await sidecar.stop(), CLEAN_EXIT);
  await Promise.all(writers);

  await sidecar.start();
  const client = await connectResp(t, sidecar);
  const stored = await client.call('MGET', ...acknowledged.map((_, i) => `counter${i}`));
  t.deepEqual(stored.map(Number), acknowledged);
});

test.serial('SIGINT answers a long poll with 503, and cuts an upload that stalls', async (t) => {
  const sidecar = await startSidecar(t);
  const http = connectHttp(t, sidecar);
  const poll = http.begin('GET', `${keyPath('never')}?wait=600000`);
  await once(poll.request.end(), 'finish');
  const stalled = http.begin('PUT', keyPath('stalled'), { Expect: '100-continue' });
  await once(stalled.request, 'continue');
  stalled.request.write(noise('stalled', 900 * KiB), 'latin1');

  process.kill(sidecar.pid, 'SIGINT');
  // Sent at once, a second signal is the one that npm passes on, and must not cut the drain short.
  const stopping = sidecar.stop();
  const refusal = await readResponse(await poll.response);
  assertProblem(t, refusal, 503);
  t.is(refusal.headers['retry-after'], '1');
  await t.throwsAsync(stalled.response);
  t.deepEqual(await stopping, CLEAN_EXIT);

  await sidecar.start();
  t.is((await http.get('stalled')).status, 404);
});

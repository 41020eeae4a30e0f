import { globalAgent } from 'node:http';
import test from 'ava';
import { MiB, noise } from '../../harness/bytes.js';
import { editWatchedFile } from '../../harness/editing.js';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, randomSecret, startTokenSidecar } from '../../harness/tokens.js';
import { httpHead, openRaw } from './pressure.js';
import { shiftedClocks } from './shifted-clocks.js';

const MINUTE = 60;
const HOUR = 60 * MINUTE;
const LASTING = { ttlMs: 1000 * 1000 * HOUR };

// Each jump in time makes the admin port close its idle connections, under a call for statistics.
globalAgent.keepAlive = false;

shareSidecar(test, {}, async (t) => {
  const clocks = shiftedClocks(t);
  const sidecar = await startTokenSidecar(t, { env: clocks.env, media: 'emulated-pmem' });
  return Object.assign(sidecar, { clocks });
});

/** A silent connection to each socket is closed, which shows that both have seen the new time. */
async function pass(t, seconds) {
  const { sidecar } = t.context;
  const witnesses = [
    await openRaw(t, sidecar.respSocket, 'PING\r\n'),
    await openRaw(t, sidecar.httpSocket, httpHead('GET /v1/node/keys')),
  ];
  await Promise.all(witnesses.map(({ answered }) => answered));
  // The alarm is set at the end of the slice that answered.
  witnesses[0].write('PING\r\n');
  await eventually('both are answered', () => witnesses[0].received.split('NOAUTH').length === 3);
  sidecar.clocks.pass(seconds);
  await eventually('the witnesses are closed', () => witnesses.every(({ closed }) => closed));
  return witnesses;
}

test.serial('a client that never authenticates has a minute', async (t) => {
  const { sidecar } = t.context;
  const silent = [await openRaw(t, sidecar.respSocket), await openRaw(t, sidecar.httpSocket)];
  const [chatty] = await pass(t, MINUTE + 1);
  t.regex(chatty.received, /-TRYAGAIN a connection has one minute to be admitted\r\n$/);
  await eventually('the silent ones are closed', () => silent.every(({ closed }) => closed));
});

test.serial('a frozen client keeps its transfers, and a stalled one loses them', async (t) => {
  const { sidecar } = t.context;
  const caller = await asTenant(sidecar, 'slow', LASTING);
  const [idleResp, idleHttp] = [await connectResp(t, caller), connectHttp(t, caller)];
  await idleResp.call('SET', 'large', noise('large', 4 * MiB));
  await idleHttp.put('k', 'v');
  const resp = (text, maxBytes) =>
    openRaw(t, sidecar.respSocket, `AUTH ${caller.credential}\r\n${text}`, maxBytes);
  const http = (line, ...headers) => httpHead(line, caller.credential, ...headers);
  const waiters = [
    await resp('NEARSTORE WAIT awaited 86400000\r\n'),
    await openRaw(t, sidecar.httpSocket, http('GET /v1/node/keys/awaited?wait=86400000')),
  ];
  const senders = [
    await resp('*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$100\r\n'),
    await resp('SET k unfinished'),
    await resp('MULTI\r\nSET k queued\r\n'),
    await openRaw(t, sidecar.httpSocket, http('PUT /v1/node/keys/k', 'Content-Length: 100')),
  ];
  await resp('GET large\r\n', 100);
  await openRaw(t, sidecar.httpSocket, http('GET /v1/node/keys/large'), 100);
  const connections = async () => (await sidecar.stats()).tenants.slow.connections;
  await eventually('all are counted', async () => (await connections()) === 10);

  await pass(t, 2 * MINUTE);
  await pass(t, 10 * MINUTE);
  t.is(await connections(), 10);

  for (const sender of [senders[0], senders[3]]) sender.write('progress');
  await pass(t, 2 * MINUTE);
  await pass(t, 4 * MINUTE);
  await eventually('those that stood still are closed', async () => (await connections()) === 6);
  t.false(senders[0].closed || senders[3].closed);

  await pass(t, 16 * MINUTE);
  await eventually('the rest are closed', () => senders.every(({ closed }) => closed));
  for (const { received } of senders) t.regex(received, /(TRYAGAIN|408).*for 15 minutes/s);
  t.is(await connections(), 4);
  t.is((await idleHttp.get('k')).body, 'v');
  t.is(await idleResp.call('SET', 'awaited', 'at last'), 'OK');
  await eventually('the waits end', () => waiters.every((each) => /at last/.test(each.received)));
});

test.serial(
  'a clock that steps backwards returns no expired key, and repeats no version',
  async (t) => {
    const { sidecar } = t.context;
    const caller = await asTenant(sidecar, 'shop', LASTING);
    const etags = [];
    const assertNothingReturns = async () => {
      const [resp, http] = [await connectResp(t, caller), connectHttp(t, caller)];
      t.deepEqual(await resp.call('MGET', 'read', 'swept', 'lasting'), [null, null, 'v']);
      t.is((await http.get('swept')).status, 404);
      etags.push((await http.put('versioned', 'v')).headers.etag);
      await http.delete('versioned');
    };
    const client = await connectResp(t, caller);
    await client.pipeline([
      ['SETEX', 'read', HOUR, 'v'],
      ['SETEX', 'swept', HOUR, 'v'],
      ['SETEX', 'lasting', 3 * HOUR, 'v'],
    ]);
    sidecar.clocks.setBack(-2 * HOUR);
    t.is(await client.call('GET', 'read'), null);
    await eventually('it is swept', async () => (await sidecar.stats()).tenants.shop.keys === 1);
    await assertNothingReturns();
    sidecar.clocks.setBack(24 * HOUR);
    await assertNothingReturns();
    await sidecar.kill();
    sidecar.clocks.setBack(24 * HOUR);
    await sidecar.start();
    await assertNothingReturns();
    t.is(new Set(etags).size, 3);
  },
);

test.serial('a clock that steps backwards lengthens no wait, and no trust', async (t) => {
  const { sidecar } = t.context;
  const caller = await asTenant(sidecar, 'shop', LASTING);
  const [resp, http] = [await connectResp(t, caller), connectHttp(t, caller)];
  const poll = (waitMs) => http.send('GET', `${keyPath('never')}?wait=${waitMs}`);
  const endless = poll(86_400_000);
  await poll(100);
  const waits = [resp.call('NEARSTORE', 'WAIT', 'never', 500), poll(500)];
  await poll(100);
  sidecar.clocks.setBack(24 * HOUR);
  t.like(await Promise.all(waits), [null, { status: 404 }]);

  await editWatchedFile(sidecar, sidecar.secretFile, randomSecret());
  sidecar.clocks.pass(MINUTE + 1);
  t.regex((await resp.call('GET', 'lasting')).error ?? 'served', /^NOAUTH/);
  t.is((await endless).status, 401);
});

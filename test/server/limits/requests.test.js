// The limits on one connection and one request, and faults that other stores have shipped.
import test from 'ava';
import { KiB, MiB } from '../../harness/bytes.js';
import { connectHttp } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { ConnectionClosed, connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { assertCountersDoNotOverflow, assertDeadlinesDoNotOverflow } from './overflow.js';
import { httpHead, openRaw } from './pressure.js';

shareSidecar(test, { media: 'emulated-pmem' }, startTokenSidecar);

const connect = async (t, tenant = 'shop') =>
  connectResp(t, await asTenant(t.context.sidecar, tenant));

test('the eighth wrong credential in a row ends a RESP connection', async (t) => {
  const client = await connectResp(t, t.context.sidecar);
  const wrong = [...Array(6).fill(['AUTH', 'guess']), ['HELLO', 3, 'AUTH', 'default', 'guess']];
  const token = await t.context.sidecar.token('shop');
  const replies = await client.pipeline([...wrong, ['AUTH', token], ...wrong, ['RESET']]);
  t.is(replies.filter(({ error }) => error?.startsWith('WRONGPASS')).length, 14);
  await client.write(`AUTH guess\r\nAUTH ${token}\r\n`);
  t.regex((await client.read()).error, /^WRONGPASS .*ends after 8 wrong credentials/);
  await t.throwsAsync(client.read(), { instanceOf: ConnectionClosed });
});

test('before AUTH, nothing large is kept or reaches the pool', async (t) => {
  const client = await connectResp(t, t.context.sidecar);
  const long = 'x'.repeat(8 * KiB + 1);
  t.regex((await client.call('AUTH', long)).error, /^NOAUTH before AUTH, .* at most 8 KiB/);
  t.regex((await client.call('HELLO', ...Array(2000).fill('3'))).error, /^NOAUTH before AUTH/);
  t.regex((await client.call('SET', 'k', 'v'.repeat(500 * KiB))).error, /^NOAUTH/);
  t.is(await client.call('AUTH', await t.context.sidecar.token('shop')), 'OK');
});

test('without a credential, an HTTP body is not listened to for long', async (t) => {
  const head = httpHead('PUT /v1/node/keys/k', undefined, `Content-Length: ${1024 * MiB}`);
  const socket = await openRaw(t, t.context.sidecar.httpSocket, head);
  await eventually('it is closed', () => {
    socket.write('v');
    return socket.closed;
  });
  t.regex(socket.received, /^HTTP\/1.1 401 /);
});

test("a connection's name has at most 1 KiB", async (t) => {
  const client = await connect(t);
  t.is(await client.call('CLIENT', 'SETNAME', 'n'.repeat(KiB)), 'OK');
  t.regex((await client.call('CLIENT', 'SETNAME', 'n'.repeat(KiB + 1))).error, /^ERR .*at most/);
});

test('a reply above 256 MiB is refused, and the connection goes on', async (t) => {
  const client = await connect(t, 'reader');
  await client.call('SET', 'k', 'v'.repeat(60 * KiB));
  const [reply] = await client.pipeline([['MGET', ...Array(4400).fill('k')]]);
  t.regex(reply.error, /^ERR a reply holds at most 256 MiB/);
  t.is(await client.call('STRLEN', 'k'), 60 * KiB);
});

test('too many arguments are refused from their count alone', async (t) => {
  const client = await connect(t);
  await client.write('*1048577\r\n');
  t.regex((await client.read()).error, /^ERR .*at most 1048576 arguments/);
});

test('a transaction above 256 MiB is refused whole, and the connection goes on', async (t) => {
  const client = await connect(t, 'bulky');
  await client.pipeline([['MULTI'], ['SET', 'written', 'v']]);
  const command = Buffer.from(
    `*1001\r\n$3\r\nDEL\r\n${`$4096\r\n${'k'.repeat(4096)}\r\n`.repeat(1000)}`,
  );
  const replies = [];
  while (replies.length < 66) {
    await client.write(command);
    replies.push(await client.read());
  }
  t.is(replies[63], 'QUEUED');
  t.regex(replies[65].error, /^ERR a command or transaction holds at most 256 MiB/);
  t.regex((await client.call('EXEC')).error, /^EXECABORT/);
  t.is(await client.call('GET', 'written'), null);
});

test('a connection watches at most 65,536 keys', async (t) => {
  const client = await connect(t, 'watcher');
  t.deepEqual(await client.pipeline([['WATCH', ...Array(65_536).keys()]]), ['OK']);
  t.regex((await client.call('WATCH', 'more')).error, /^ERR .*at most 65536 keys/);
});

for (const protocol of [2, 3]) {
  test(`unknown handshake commands leave a RESP${protocol} connection usable`, async (t) => {
    const client = await connectResp(t, t.context.sidecar);
    const token = await t.context.sidecar.token('shop');
    const unknown = [
      'HELLO 4',
      'HELLO 3 LATER option',
      'CLIENT MAINT_NOTIFICATIONS ON moving-endpoint-type none',
      'CLIENT CAPA redirect',
      'CLIENT TRACKING ON',
      'CLIENT NO-EVICT ON',
      'CLUSTER SHARDS',
      'READONLY',
      'NEARSTORE LATER',
    ].map((line) => line.split(' '));
    const hello = ['HELLO', protocol, 'AUTH', 'default', token];
    const replies = await client.pipeline([...unknown, hello, ...unknown]);
    t.is(replies.splice(unknown.length, 1)[0].error, undefined);
    for (const { error } of replies) t.regex(error, /^(ERR|NOAUTH|NOPROTO) /);
    t.is(await client.call('CLIENT', 'SETINFO', 'LATER', 'attribute'), 'OK');
    t.regex(await client.call('CLIENT', 'INFO'), new RegExp(`resp=${protocol}`));
    t.is(await client.call('SET', `after ${protocol}`, 'v'), 'OK');
  });
}

test('an unknown handshake over HTTP, an offer to upgrade, is ignored', async (t) => {
  const http = connectHttp(t, await asTenant(t.context.sidecar, 'shop'));
  const offer = { Connection: 'Upgrade, HTTP2-Settings', Upgrade: 'h2c', 'HTTP2-Settings': '' };
  t.is((await http.put('upgraded', 'v', offer)).status, 201);
  t.is((await http.get('upgraded', offer)).body, 'v');
});

for (const scope of ['node', 'shared']) {
  test(`overflow in deadlines is refused (${scope})`, async (t) => {
    await assertDeadlinesDoNotOverflow(t, await asTenant(t.context.sidecar, 'shop'), scope);
  });
  test(`overflow in counters is refused (${scope})`, async (t) => {
    await assertCountersDoNotOverflow(t, await asTenant(t.context.sidecar, 'shop'), scope);
  });
}

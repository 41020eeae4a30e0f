// Clients that shut their sending side after the last request, as `nc -N` and socat do.
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import test from 'ava';
import { PROTOCOL_VERSION } from '../../../dist/sidecar/operations/backup/protocol.js';
import { digest, MiB, noise } from '../../harness/bytes.js';
import { keyPath } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { encodeCommand } from '../../harness/clients/resp-frames.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { startTokenSidecar } from '../../harness/tokens.js';
import { sendAndShut } from './half-closing.js';

shareSidecar(test, {}, startTokenSidecar);

const statusesIn = (text) =>
  [...text.matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(([, code]) => Number(code));

/** Makes the text of one tenant's requests. */
async function requestsOf(t, tenant) {
  const token = await t.context.sidecar.token(tenant);
  return (method, target, body = '') =>
    `${method} ${target} HTTP/1.1\r\nAuthorization: Bearer ${token}\r\n` +
    `Content-Length: ${body.length}\r\n\r\n${body}`;
}

function connectionsBecome(t, tenant, count) {
  return eventually(
    `${tenant} has ${count} connections`,
    async () => (await t.context.sidecar.stats()).tenants[tenant]?.connections === count,
  );
}

for (const scope of ['node', 'shared']) {
  test(`every HTTP method is answered, alone and pipelined (${scope})`, async (t) => {
    const { httpSocket } = t.context.sidecar;
    const request = await requestsOf(t, 'methods');
    const requests = [
      request('PUT', keyPath('k', scope), '1'),
      request('POST', `/v1/${scope}/counters/k`),
      request('GET', keyPath('k', scope)),
      request('HEAD', keyPath('k', scope)),
      request('GET', `/v1/${scope}/keys`),
      request('DELETE', keyPath('k', scope)),
      request('GET', `${keyPath('k', scope)}?wait=50`),
    ];
    const expected = [201, 200, 200, 200, 200, 204, 404];
    let answers = '';
    for (const each of requests) answers += await sendAndShut(httpSocket, each);
    t.deepEqual(statusesIn(answers), expected);
    t.deepEqual(statusesIn(await sendAndShut(httpSocket, requests.join(''))), expected);
  });
}

test('a large value goes in and comes out whole', async (t) => {
  const { httpSocket, redisSocket } = t.context.sidecar;
  const request = await requestsOf(t, 'large');
  const value = noise('half-closed', 5 * MiB);
  const target = keyPath('k', 'shared');
  const overHttp = await sendAndShut(
    httpSocket,
    request('PUT', target, value) + request('GET', target),
  );
  t.deepEqual(statusesIn(overHttp), [201, 200]);
  t.is(digest(overHttp.slice(-value.length)), digest(value));

  const commands = [
    ['AUTH', await t.context.sidecar.token('large')],
    ['SET', 'copy', value],
    ['NEARSTORE', 'WAIT', 'absent', 50],
    ['GET', 'copy'],
  ];
  const overResp = await sendAndShut(redisSocket, commands.map(encodeCommand).join(''));
  t.is(digest(overResp), digest(`+OK\r\n+OK\r\n$-1\r\n$${value.length}\r\n${value}\r\n`));
});

test('a write is answered before the refusal of a broken request behind it', async (t) => {
  const { httpSocket } = t.context.sidecar;
  const request = await requestsOf(t, 'broken');
  const tails = [
    'GET /v1/no',
    'nonsense\r\n\r\n',
    request('PUT', keyPath('cut'), 'whole').slice(0, -2),
  ];
  for (const [index, tail] of tails.entries()) {
    const writes = request('PUT', keyPath(`k${index}`), 'v').repeat(2);
    t.deepEqual(statusesIn(await sendAndShut(httpSocket, writes + tail)), [201, 200, 400], tail);
  }
  t.deepEqual(statusesIn(await sendAndShut(httpSocket, tails[2])), [400]);
  t.deepEqual(statusesIn(await sendAndShut(httpSocket, request('GET', keyPath('cut')))), [404]);
});

test('a wait goes on until its key is written, or its client has gone', async (t) => {
  const { sidecar } = t.context;
  const request = await requestsOf(t, 'waiter');
  const wait = (key) => request('GET', `${keyPath(key)}?wait=600000`);
  const login = `AUTH ${await sidecar.token('waiter')}\r\n`;
  const respWait = (key) => `${login}NEARSTORE WAIT ${key} 600000\r\n`;
  const patient = [
    sendAndShut(sidecar.httpSocket, wait('k')),
    sendAndShut(sidecar.respSocket, respWait('k')),
  ];
  const leavers = [
    net.connect(sidecar.httpSocket).end(wait('never')),
    net.connect(sidecar.respSocket).end(respWait('never')),
    net.connect(sidecar.httpSocket),
    net.connect(sidecar.httpSocket),
  ];
  leavers[2].write(wait('never'));
  // The sidecar stops reading at a body whose turn has not come.
  leavers[3].write(wait('never') + request('PUT', keyPath('behind'), 'x'.repeat(MiB)));
  await Promise.all(leavers.slice(0, 2).map((socket) => once(socket, 'finish')));
  await connectionsBecome(t, 'waiter', 6);
  for (const socket of leavers) socket.destroy();
  await connectionsBecome(t, 'waiter', 2);

  await sendAndShut(sidecar.httpSocket, request('PUT', keyPath('k'), 'at last'));
  t.regex(await patient[0], /^HTTP\/1\.1 200 .*at last$/s);
  t.is(await patient[1], '+OK\r\n$7\r\nat last\r\n');
  await connectionsBecome(t, 'waiter', 0);
});

test('the admin port answers', async (t) => {
  const { hostname: host, port } = new URL(t.context.sidecar.adminUrl);
  const requests = ['/', '/healthz', '/readyz', '/metrics', '/v1/stats'].map(
    (route) => `GET ${route} HTTP/1.1\r\nHost: localhost\r\n\r\n`,
  );
  t.deepEqual(
    statusesIn(await sendAndShut({ host, port }, requests.join(''))),
    [200, 200, 200, 200, 200],
  );
});

test("the operator's socket sends a whole export", async (t) => {
  const { dataDir, httpSocket } = t.context.sidecar;
  const value = noise('exported', 100);
  await sendAndShut(httpSocket, (await requestsOf(t, 'saved'))('PUT', keyPath('k'), value));
  const line = JSON.stringify({ version: PROTOCOL_VERSION, command: 'export', tenant: 'saved' });
  t.true((await sendAndShut(path.join(dataDir, 'operator.sock'), `${line}\n`)).includes(value));
  await eventually('it has ended', () => /an export has ended/.test(t.context.sidecar.output));
});

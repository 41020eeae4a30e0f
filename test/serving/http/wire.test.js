// What only a client that writes its own bytes can see.
import { once } from 'node:events';
import net from 'node:net';
import { promisify } from 'node:util';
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

const CLOSE = 'Connection: close\r\n';

/** Sends all of the text before it reads anything, and reads until the sidecar hangs up. */
async function exchange(t, text) {
  const socket = net.connect(t.context.sidecar.httpSocket).pause();
  await new Promise((resolve, reject) => {
    socket.on('error', reject).write(text, 'latin1', resolve);
  });
  return Buffer.concat(await socket.toArray()).toString('latin1');
}

function putText(key, body, headers = '') {
  return `PUT /v1/node/keys/${key} HTTP/1.1\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`;
}

test('an upload that is bound to fail is refused before its body is invited', async (t) => {
  const http = connectHttp(t, t.context.sidecar);
  await http.put('taken', 'v');
  for (const [headers, status] of [
    [{ 'If-None-Match': '*' }, 412],
    [{ 'If-Match': '"0"' }, 412],
    [{ 'Nearstore-TTL': 'soon' }, 400],
    [{ 'Content-Length': 100 * MiB }, 507],
    [{ 'Content-Length': 3000 * MiB }, 413],
  ]) {
    const expecting = { Expect: '100-continue', ...headers };
    const { request, response } = http.begin('PUT', keyPath('taken'), expecting);
    request.on('continue', () => t.fail('the body was invited'));
    assertProblem(t, await readResponse(await response), status);
    request.destroy();
  }
});

test('an upload that may succeed is invited', async (t) => {
  const headers = { Expect: '100-continue', 'If-None-Match': '*' };
  const http = connectHttp(t, t.context.sidecar);
  const { request, response } = http.begin('PUT', keyPath('invited'), headers);
  await once(request, 'continue');
  request.end('v');
  t.is((await readResponse(await response)).status, 201);
});

test('a client that reads only after it has sent everything still gets the refusal', async (t) => {
  const text = putText('k', 'x'.repeat(MiB), `Nearstore-TTL: soon\r\n${CLOSE}`);
  t.regex(await exchange(t, text), /^HTTP\/1\.1 400 .*Nearstore-TTL/s);
});

test('a refused upload is answered at once, and may still be sent to its end', async (t) => {
  const { sidecar } = t.context;
  const socket = net.connect(sidecar.httpSocket).on('error', () => {});
  t.teardown(() => socket.destroy());
  const send = promisify(socket.write.bind(socket));
  const piece = Buffer.alloc(20 * MiB);
  const answer = once(socket, 'data');
  await send(`PUT /v1/node/keys/k HTTP/1.1\r\n${CLOSE}Content-Length: ${5 * piece.length}\r\n\r\n`);
  await send(piece);
  t.regex(String(await answer), /^HTTP\/1\.1 507 .*pool/s);
  // Longer than the sidecar listens to a client that has proved no tenant.
  await connectHttp(t, sidecar).send('GET', `${keyPath('never')}?wait=2000`);
  for (let index = 1; index < 5; index += 1) await t.notThrowsAsync(send(piece));
});

test('pipelined requests take effect in order', async (t) => {
  const large = 'L'.repeat(600 * KiB);
  const get = (headers = '') => `GET /v1/node/keys/piped HTTP/1.1\r\n${headers}\r\n`;
  const requests = [putText('piped', large), get('Range: bytes=0-4\r\n'), putText('piped', 'last')];
  const replies = await exchange(t, requests.join('') + get(CLOSE));
  t.regex(replies, /^HTTP\/1\.1 201 .* 206 .*LLLLLHTTP\/1\.1 200 .* 200 .*\r\nlast$/s);
});

test('a backslash, no key, any Host and a full URL all reach the key', async (t) => {
  const http = connectHttp(t, t.context.sidecar);
  for (const key of ['a\\b', '']) {
    await exchange(t, putText(key, 'raw', `Host: %2Frun%2Fhttp.sock\r\n${CLOSE}`));
    t.is((await http.get(key)).body, 'raw', key);
  }
  t.is((await http.send('GET', 'http://localhost/v1/node/keys/a%5Cb')).body, 'raw');
});

test('requests that cannot be parsed are problems too', async (t) => {
  for (const [text, status] of [
    ['PING\r\n', 400],
    ['GET /v1/node/keys/caf\xc3\xa9 HTTP/1.1\r\n\r\n', 400],
    [`GET /v1/node/keys/${'k'.repeat(33 * KiB)} HTTP/1.1\r\n\r\n`, 414],
    [`GET / HTTP/1.1\r\nPadding: ${'p'.repeat(33 * KiB)}\r\n\r\n`, 431],
    ['GET / HTTP/1.1\r\nExpect: miracles\r\n\r\n', 417],
  ]) {
    const reply = await exchange(t, text);
    t.regex(reply, new RegExp(`^HTTP/1.1 ${status} .*problem\\+json.*"status":${status}`, 's'));
  }
});

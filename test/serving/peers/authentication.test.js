import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import test from 'ava';
import { Keyring } from '../../../dist/sidecar/serving/peers/keyring.js';
import { sealRequest, sealResponse } from '../../../dist/sidecar/serving/peers/protocol.js';
import { ReplayGuard } from '../../../dist/sidecar/serving/peers/replay-guard.js';
import { describeBody } from '../../../dist/sidecar/serving/peers/sealed-body.js';
import { MiB } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { openNode, OTHER_SECRET, SECRET } from './nodes.js';

const MINUTE_MS = 60_000;

async function keyOf({ secretFile }) {
  return (await Keyring.load(secretFile)).keys[0];
}

async function sealFor(callee, body, claims) {
  return sealRequest(await keyOf(callee), {
    target: callee.node,
    timeMs: Date.now(),
    run: 'r'.repeat(22),
    sequence: 1,
    ...describeBody(Buffer.from(body)),
    ...claims,
  });
}

/** The refusal, or else the status. */
async function post({ peerUrl }, seal, body) {
  const headers = { 'nearstore-seal': seal };
  const response = await fetch(`${peerUrl}/v1/call`, { method: 'POST', headers, body });
  await response.arrayBuffer();
  return response.headers.get('nearstore-refusal') ?? response.status;
}

/** A server in the place of node b, which answers with what `answer` makes of each seal. */
async function standIn(t, answer) {
  const server = http.createServer((request, response) => {
    const { status = 200, seal, body } = answer(request.headers['nearstore-seal']);
    response.writeHead(status, seal && { 'nearstore-seal': seal }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return { node: 'b', peerUrl: `http://127.0.0.1:${server.address().port}` };
}

test('a wrong secret reaches no handler, and each side logs it once', async (t) => {
  const a = await openNode(t, 'a', { secrets: [OTHER_SECRET] });
  const b = await openNode(t, 'b', { handler: () => t.fail() });
  for (let call = 0; call < 3; call++) {
    await t.throwsAsync(a.ask(b, 'x'), { message: /--secret-file/ });
  }
  for (const { logged } of [a, b]) {
    t.is(logged.length, 1);
    t.regex(logged[0].reason, /--secret-file/);
  }
});

test('a call for another node is refused', async (t) => {
  const [a, b] = [await openNode(t, 'a'), await openNode(t, 'b')];
  await t.throwsAsync(a.ask({ ...b, node: 'c' }, 'x'), { message: /another node listens/ });
});

test('calls pass at each step of a rotation, and the old secret then stops working', async (t) => {
  const [a, b, stale] = await Promise.all(['a', 'b', 'c'].map((name) => openNode(t, name)));
  for (const secrets of [[SECRET, OTHER_SECRET], [OTHER_SECRET, SECRET], [OTHER_SECRET]]) {
    for (const { secretFile, logged } of [a, b]) {
      const known = logged.length;
      fs.writeFileSync(secretFile, secrets.join('\n'));
      await eventually('the file is reloaded', () => logged.length > known);
      t.deepEqual([await a.ask(b, 'x'), await b.ask(a, 'y')], ['x', 'y']);
    }
  }
  await t.throwsAsync(stale.ask(b, 'x'), { message: /--secret-file/ });

  fs.writeFileSync(b.secretFile, 'short');
  await eventually('the edit is refused', () => /file refused/.test(b.logged.at(-1).msg));
  t.is(await a.ask(b, 'x'), 'x');
});

test('a seal counts once, for its own body, within a few minutes', async (t) => {
  const b = await openNode(t, 'b');
  const seal = await sealFor(b, 'body');
  t.deepEqual([await post(b, seal, 'body'), await post(b, seal, 'body')], [200, 'replay']);
  t.is(await post(b, seal.replace(' 1 4 ', ' 2 4 '), 'body'), 'secret');

  let sequence = 1;
  for (const [claims, body, expected] of [
    [{}, 'bodY', 'body'],
    [{}, 'bod', 'body'],
    [{}, 'body and more', 'body'],
    [{ sizeBytes: 2 * MiB + 1 }, 'body', 'size'],
    [{ timeMs: Date.now() - 3 * MINUTE_MS }, 'body', 200],
    [{ timeMs: Date.now() + 3 * MINUTE_MS }, 'body', 200],
    [{ timeMs: Date.now() - 7 * MINUTE_MS }, 'body', 'clock'],
    [{ timeMs: Date.now() + 7 * MINUTE_MS }, 'body', 'clock'],
  ]) {
    sequence++;
    t.is(await post(b, await sealFor(b, 'body', { sequence, ...claims }), body), expected);
  }
});

test('nonces may come out of order, and none passes twice however old it is', (t) => {
  const guard = new ReplayGuard();
  const sequences = Array.from({ length: 100_000 }, (_, index) => (index ^ 1023) + 1);
  t.true(sequences.every((sequence) => guard.isFresh('run', sequence)));
  t.false(sequences.some((sequence) => guard.isFresh('run', sequence)));
  t.true(guard.isFresh('another run', 1));
});

for (const [line, status] of [
  ['POST /v1/call', 401],
  ['POST /elsewhere', 404],
]) {
  test(`an unsigned ${line} is closed with ${status} before its body is sent`, async (t) => {
    const b = await openNode(t, 'b');
    const socket = net.connect(new URL(b.peerUrl).port, '127.0.0.1');
    socket.write(`${line} HTTP/1.1\r\nHost: b\r\nContent-Length: ${MiB}\r\n\r\n`);
    t.regex((await socket.toArray()).join(''), new RegExp(`^HTTP/1.1 ${status} `));
  });
}

test('only a response that was sealed for this request is believed', async (t) => {
  const a = await openNode(t, 'a');
  const key = await keyOf(a);
  const body = Buffer.from('answer');
  const honest = (seal) => ({ seal: sealResponse(key, seal, 200, describeBody(body)), body });
  let answer = honest;
  const seals = [];
  const b = await standIn(t, (seal) => {
    seals.push(seal);
    return answer(seal);
  });
  t.is(await a.ask(b, 'x'), 'answer');

  for (const [forge, message] of [
    [() => ({ body }), /not signed/],
    [() => honest(seals[0]), /not signed/],
    [(seal) => ({ ...honest(seal), status: 500 }), /not signed/],
    [(seal) => ({ ...honest(seal), body: 'ANSWER' }), /not the one that was signed/],
    [(seal) => ({ ...honest(seal), body: 'answe' }), /not the one that was signed/],
    [(seal) => ({ ...honest(seal), body: 'answers' }), /not the one that was signed/],
  ]) {
    answer = forge;
    await t.throwsAsync(a.ask(b, 'x'), { message });
  }
});

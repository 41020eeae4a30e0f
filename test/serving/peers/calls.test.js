import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import test from 'ava';
import { MiB } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { NEVER, openNode } from './nodes.js';

test('bodies from empty to the limit come back whole, and a larger one is refused', async (t) => {
  const [a, b] = [await openNode(t, 'a'), await openNode(t, 'b')];
  for (const sizeBytes of [0, 1, 70_000, 2 * MiB]) {
    const request = randomBytes(sizeBytes);
    t.true(request.equals(await a.peers.call(b, request, NEVER)));
  }
  await t.throwsAsync(a.peers.call(b, Buffer.alloc(2 * MiB + 1), NEVER), {
    message: /at most 2 MiB/,
  });
});

test('a response may be far larger than a request, and any view of bytes', async (t) => {
  const value = new Uint8Array(Buffer.alloc(40 * MiB, randomBytes(1021))).subarray(3);
  const a = await openNode(t, 'a');
  const b = await openNode(t, 'b', { handler: async () => value });
  t.true((await a.peers.call(b, new Uint8Array([1, 2, 3]).subarray(1), NEVER)).equals(value));
});

test('calls are refused until the node serves, and that is not logged', async (t) => {
  const [a, b] = [await openNode(t, 'a'), await openNode(t, 'b', { handler: null })];
  await t.throwsAsync(a.ask(b, 'x'), { message: /node b at http:.*still starting/ });
  b.peers.serve(async () => Buffer.from('served'));
  t.is(await a.ask(b, 'x'), 'served');
  t.deepEqual([...a.logged, ...b.logged], []);
});

test('a call passes 200 that are being held', async (t) => {
  const held = [];
  const handler = (request) =>
    String(request) === 'quick'
      ? Promise.resolve(request)
      : new Promise((resolve) => held.push(() => resolve(request)));
  const [a, b] = [await openNode(t, 'a'), await openNode(t, 'b', { handler })];
  const texts = Array.from({ length: 200 }, (_, index) => `poll ${index}`);
  const polls = Promise.all(texts.map((text) => a.ask(b, text)));
  await eventually('all are held', () => held.length === texts.length);
  t.is(await a.ask(b, 'quick'), 'quick');
  for (const release of held.reverse()) release();
  t.deepEqual(await polls, texts);
});

test('calls one after another reuse their connections', async (t) => {
  const [a, b] = [await openNode(t, 'a'), await openNode(t, 'b')];
  let connections = 0;
  const relay = net.createServer((socket) => {
    connections++;
    const onward = net.connect(new URL(b.peerUrl).port, '127.0.0.1');
    for (const end of [socket, onward]) end.on('error', () => undefined);
    socket.pipe(onward).pipe(socket);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => relay.close());
  const relayed = { node: 'b', peerUrl: `http://127.0.0.1:${relay.address().port}` };
  for (let call = 0; call < 50; call++) await a.ask(relayed, 'x');
  t.true(connections <= 2, `${connections} connections`);
});

test("a handler's failure reaches the caller", async (t) => {
  const handler = () => Promise.reject(new Error('no such partition'));
  const [a, b] = [await openNode(t, 'a'), await openNode(t, 'b', { handler })];
  await t.throwsAsync(a.ask(b, 'x'), { message: /failed: no such partition$/ });
});

test("a caller that hangs up aborts that call's handler, and no other", async (t) => {
  const signals = [];
  const handler = async (request, signal) => {
    signals.push(signal);
    if (String(request) === 'poll') await once(signal, 'abort');
    return request;
  };
  const [a, b] = [await openNode(t, 'a'), await openNode(t, 'b', { handler })];
  await a.ask(b, 'quick');
  const hangUp = new AbortController();
  const poll = a.ask(b, 'poll', hangUp.signal);
  await eventually('the poll arrives', () => signals.length === 2);
  hangUp.abort(new Error('too slow'));
  await t.throwsAsync(poll, { message: /given up \(too slow\)/ });
  await eventually('the handler is told', () => signals[1].aborted);
  t.false(signals[0].aborted);

  await t.throwsAsync(a.ask(b, 'never sent', hangUp.signal), { message: /given up/ });
  const early = new AbortController();
  const connecting = a.ask(b, 'poll', early.signal);
  early.abort();
  await t.throwsAsync(connecting, { message: /given up/ });
  t.is(await a.ask(b, 'quick'), 'quick');
});

for (const closing of ['caller', 'callee']) {
  test(`closing the ${closing} ends a call under way, and later ones`, async (t) => {
    let signal;
    const handler = (_request, given) => new Promise(() => (signal = given));
    const caller = await openNode(t, 'a');
    const callee = await openNode(t, 'b', { handler });
    const failed = t.throwsAsync(caller.ask(callee, 'x'));
    await eventually('the call arrives', () => signal);
    await { caller, callee }[closing].peers.close();
    await failed;
    await eventually('the handler is told', () => signal.aborted);
    await t.throwsAsync(caller.ask(callee, 'x'), { message: /ECONNREFUSED|destroyed/ });
  });
}

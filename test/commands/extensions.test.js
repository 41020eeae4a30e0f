import test from 'ava';
import { digest, KiB, noise } from '../harness/bytes.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { shareSidecar } from '../harness/shared-sidecar.js';

shareSidecar(test);

const connect = (t) => connectResp(t, t.context.sidecar);
const whoAmI = (client) => client.call('NEARSTORE', 'WHOAMI');

test('a connection starts as interactive, in the default tenant', async (t) => {
  const [tenant, , ...rest] = await whoAmI(await connect(t));
  t.deepEqual([tenant, ...rest], ['default', 'interactive', 'default']);
});

test('CLASS gives a hint to its own connection, and auto takes it back', async (t) => {
  const [client, other] = [await connect(t), await connect(t)];
  for (const [hint, expected] of [
    ['batch', ['batch', 'hint']],
    ['INTERACTIVE', ['interactive', 'hint']],
    ['auto', ['interactive', 'default']],
  ]) {
    t.is(await client.call('NEARSTORE', 'CLASS', hint), 'OK');
    t.deepEqual((await whoAmI(client)).slice(2), expected);
    t.deepEqual((await whoAmI(other)).slice(2), ['interactive', 'default']);
  }
});

test('changing class inside a pipeline keeps its order', async (t) => {
  const classes = Array.from({ length: 100 }, (_, i) => (i % 2 ? 'interactive' : 'batch'));
  const commands = classes.flatMap((name) => [
    ['NEARSTORE', 'CLASS', name],
    ['INCR', 'reclassed'],
  ]);
  const expected = classes.flatMap((_, i) => ['OK', i + 1]);
  t.deepEqual(await (await connect(t)).pipeline(commands), expected);
});

test('RESET drops the hint', async (t) => {
  const client = await connect(t);
  t.is(await client.call('NEARSTORE', 'CLASS', 'batch'), 'OK');
  t.is(await client.call('RESET'), 'RESET');
  t.deepEqual((await whoAmI(client)).slice(2), ['interactive', 'default']);
});

test('without authentication, the user name of AUTH or HELLO names the function', async (t) => {
  const client = await connect(t);
  t.is(await client.call('AUTH', 'anything'), 'OK');
  t.is(await client.call('AUTH', '/shop/cart', 'anything'), 'OK');
  t.deepEqual((await whoAmI(client)).slice(0, 2), ['default', '/shop/cart']);
  await client.call('HELLO', 3, 'AUTH', '/shop/pay', 'anything');
  t.deepEqual((await whoAmI(client)).slice(0, 2), ['default', '/shop/pay']);
});

test('TRACE takes a traceparent', async (t) => {
  const traceparent = `00-${'1a'.repeat(16)}-${'2b'.repeat(8)}-01`;
  t.is(await (await connect(t)).call('NEARSTORE', 'TRACE', traceparent), 'OK');
});

test('a connection reads its own shared writes at either consistency', async (t) => {
  const client = await connect(t);
  await client.call('SELECT', 1);
  for (const level of ['local', 'strong']) {
    t.is(await client.call('NEARSTORE', 'CONSISTENCY', level), 'OK');
    await client.call('SET', 'consistency', level);
    t.is(await client.call('GET', 'consistency'), level);
  }
});

test('bad arguments to NEARSTORE are errors', async (t) => {
  const client = await connect(t);
  const lines = ['CLASS', 'CLASS urgent', 'CONSISTENCY eventual', 'TRACE', 'WHOAMI now'];
  for (const line of [...lines, 'WAIT k', 'WAIT k soon', 'WAIT k -1']) {
    const reply = await client.call('NEARSTORE', ...line.split(' '));
    t.regex(String(reply?.error), /^ERR /, line);
  }
});

test('WAIT with no timeout answers at once', async (t) => {
  t.is(await (await connect(t)).call('NEARSTORE', 'WAIT', 'never', 0), null);
});

test('WAIT holds back the commands behind it, but not the replies before it', async (t) => {
  const [waiter, writer] = [await connect(t), await connect(t)];
  await waiter.write('PING\r\nNEARSTORE WAIT held 60000\r\nSET behind-wait 1\r\n');
  t.is(await waiter.read(), 'PONG');
  t.is(await writer.call('GET', 'behind-wait'), null);
  await writer.call('SET', 'held', 'released');
  t.deepEqual([await waiter.read(), await waiter.read()], ['released', 'OK']);
});

test('one MSET wakes more waiters than there are threads', async (t) => {
  const waiters = await Promise.all(Array.from({ length: 80 }, () => connect(t)));
  const replies = waiters.map((waiter, i) => waiter.call('NEARSTORE', 'WAIT', `w${i % 2}`, 60_000));
  await (await connect(t)).call('MSET', 'w0', 'even', 'w1', 'odd');
  const expected = waiters.map((_, i) => (i % 2 ? 'odd' : 'even'));
  t.deepEqual(await Promise.all(replies), expected);
});

test('SET IFEQ writes only over the given value', async (t) => {
  const client = await connect(t);
  t.is(await client.call('SET', 'ifeq', 'new', 'IFEQ', ''), null);
  t.is(await client.call('EXISTS', 'ifeq'), 0);
  await client.call('SET', 'ifeq', 'old');
  for (const wrong of ['ol', 'old!', 'OLD', '']) {
    t.is(await client.call('SET', 'ifeq', 'new', 'IFEQ', wrong), null);
  }
  t.is(await client.call('SET', 'ifeq', 'new', 'ifeq', 'old', 'EX', 90_000), 'OK');
  t.is(await client.call('GET', 'ifeq'), 'new');
  t.true((await client.call('TTL', 'ifeq')) > 0);
});

test('SET IFEQ GET returns the old value whether or not it writes', async (t) => {
  const client = await connect(t);
  await client.call('SET', 'ifeq-get', 'one');
  t.is(await client.call('SET', 'ifeq-get', 'two', 'IFEQ', 'other', 'GET'), 'one');
  t.is(await client.call('SET', 'ifeq-get', 'two', 'IFEQ', 'one', 'GET'), 'one');
  t.is(await client.call('GET', 'ifeq-get'), 'two');
});

test('SET IFEQ compares a large value to its last byte', async (t) => {
  const client = await connect(t);
  const stem = noise('ifeq', 200 * KiB);
  await client.call('SET', 'ifeq-large', `${stem}a`);
  t.is(await client.call('SET', 'ifeq-large', 'new', 'IFEQ', `${stem}b`), null);
  t.is(await client.call('SET', 'ifeq-large', 'new', 'IFEQ', `${stem}a`), 'OK');
  t.is(digest(await client.call('GET', 'ifeq-large')), 'new');
});

test('SET IFEQ needs its operand, and excludes NX and XX', async (t) => {
  const client = await connect(t);
  for (const options of [['IFEQ'], ['IFEQ', 'a', 'NX'], ['XX', 'IFEQ', 'a']]) {
    t.deepEqual(await client.call('SET', 'k', 'v', ...options), { error: 'ERR syntax error' });
  }
});

test('sustained large transfers make a connection batch, until it goes back to small', async (t) => {
  const client = await connect(t);
  const repeat = (count, command) => client.pipeline(Array(count).fill(command));
  const classAndReason = async () => (await whoAmI(client)).slice(2);

  await client.call('SET', 'sustained', noise('sustained', 65 * KiB));
  t.deepEqual(await classAndReason(), ['interactive', 'default']);
  await repeat(20, ['GET', 'sustained']);
  t.deepEqual(await classAndReason(), ['batch', 'behaviour']);
  for (let i = 0; i < 20; i += 1) await client.call('STRLEN', 'sustained');
  t.deepEqual(await classAndReason(), ['interactive', 'default']);
});

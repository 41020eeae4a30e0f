import test from 'ava';
import { digest, KiB, noise } from '../../harness/bytes.js';
import { ConnectionClosed, connectResp } from '../../harness/clients/resp-client.js';
import { encodeCommand } from '../../harness/clients/resp-frames.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

const connect = (t) => connectResp(t, t.context.sidecar);

test('inline commands run, with either line ending', async (t) => {
  const client = await connect(t);
  await client.write('SET  inline \t one\r\nGET inline\nPING\r\n');
  t.deepEqual(
    [await client.read(), await client.read(), await client.read()],
    ['OK', 'one', 'PONG'],
  );
});

test('inline arguments may be quoted', async (t) => {
  const client = await connect(t);
  await client.write(`ECHO "two words\\n\\x41"\r\nECHO 'it\\'s \\n'\r\nECHO ""\r\n`);
  t.is(await client.read(), 'two words\nA');
  t.is(await client.read(), "it's \\n");
  t.is(await client.read(), '');
});

test('blank lines and empty arrays get no reply', async (t) => {
  const client = await connect(t);
  await client.write('\r\n  \r\n*0\r\n*-1\r\n');
  t.is(await client.call('ECHO', 'first'), 'first');
});

test('an unknown command is refused, and the connection stays usable', async (t) => {
  const client = await connect(t);
  for (const command of [
    ['NOSUCH'],
    ['A\r\nB', 'c\r\n'],
    ['', ''],
    ['NOSUCH', noise(1, 200 * KiB)],
  ]) {
    t.regex((await client.call(...command)).error, /^ERR unknown command/);
    t.is(await client.call('PING'), 'PONG');
  }
});

test('Redis commands outside the contract are unknown', async (t) => {
  const client = await connect(t);
  for (const name of ['LPUSH', 'HSET', 'EVAL', 'SUBSCRIBE']) {
    t.regex((await client.call(name, 'a', 'b', 'c')).error, /^ERR unknown command/);
  }
});

const PROTOCOL_ERRORS = {
  'a count that is no number': ['*x\r\n', 'invalid multibulk length'],
  'an absurd count': ['*99999999999\r\n', 'invalid multibulk length'],
  'an element that is no bulk string': ['*1\r\n+PING\r\n', "expected '$', got '+'"],
  'a length that is no number': ['*1\r\n$x\r\n', 'invalid bulk length'],
  'a negative length': ['*1\r\n$-5\r\n', 'invalid bulk length'],
  'an open quote': ['ECHO "abc\r\n', 'unbalanced quotes in request'],
  'an endless inline line': ['x'.repeat(70 * KiB), 'too big inline request'],
};

for (const [title, [bytes, complaint]] of Object.entries(PROTOCOL_ERRORS)) {
  test(`${title} ends that connection alone, after the earlier replies`, async (t) => {
    const [client, bystander] = [await connect(t), await connect(t)];
    await client.write(encodeCommand(['SET', title, 'kept']) + bytes);
    t.is(await client.read(), 'OK');
    t.deepEqual(await client.read(), { error: `ERR Protocol error: ${complaint}` });
    await t.throwsAsync(client.read(), { instanceOf: ConnectionClosed });
    t.is(await bystander.call('GET', title), 'kept');
  });
}

test('QUIT answers, then closes without running what follows', async (t) => {
  const client = await connect(t);
  await client.write('QUIT\r\nSET after-quit 1\r\n');
  t.is(await client.read(), 'OK');
  await t.throwsAsync(client.read(), { instanceOf: ConnectionClosed });
  t.is(await (await connect(t)).call('GET', 'after-quit'), null);
});

test('a client that closes its sending half still gets its replies', async (t) => {
  const client = await connect(t);
  const replies = client.pipeline([
    ['SET', 'half-closed', 'v'],
    ['GET', 'half-closed'],
  ]);
  client.endWriting();
  t.deepEqual(await replies, ['OK', 'v']);
});

test('a pipeline that crosses between the lanes keeps its order', async (t) => {
  const client = await connect(t);
  const values = Array.from({ length: 60 }, (_, i) => noise(i, i % 3 === 0 ? 100 * KiB : 10));
  const commands = values.flatMap((value) => [
    ['SET', 'crossing', value],
    ['GET', 'crossing'],
  ]);
  const expected = values.flatMap((value) => ['OK', value]);
  t.deepEqual(digest(await client.pipeline(commands)), digest(expected));
});

test('a pipeline of 20,000 commands is answered in order', async (t) => {
  const client = await connect(t);
  const replies = await client.pipeline(Array(20_000).fill(['INCR', 'deep']));
  t.is(
    replies.findIndex((reply, i) => reply !== i + 1),
    -1,
  );
});

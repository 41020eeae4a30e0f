import test from 'ava';
import { connectResp } from '../../harness/clients/resp-client.js';
import { plainValue } from '../../harness/clients/resp-frames.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';

shareSidecar(test);

const connect = (t) => connectResp(t, t.context.sidecar);

function fieldOf(frame, name) {
  const flat = plainValue(frame);
  return flat[flat.indexOf(name) + 1];
}

test('HELLO switches the protocol both ways', async (t) => {
  const client = await connect(t);
  for (const [protocol, mapType, nullType] of [
    [3, '%', '_'],
    [2, '*', '$'],
  ]) {
    const hello = await client.callForFrame('HELLO', protocol);
    t.is(hello.type, mapType);
    t.is(fieldOf(hello, 'proto'), protocol);
    t.is(fieldOf(hello, 'mode'), 'standalone');
    t.regex(fieldOf(hello, 'version'), /^\d+\.\d+\.\d+/);
    t.deepEqual(await client.callForFrame('GET', 'absent'), { type: nullType, value: null });
  }
});

test('HELLO takes a name for the connection', async (t) => {
  const client = await connect(t);
  await client.call('HELLO', 3, 'SETNAME', 'greeter');
  t.is(await client.call('CLIENT', 'GETNAME'), 'greeter');
});

test('each connection has an id of its own', async (t) => {
  const first = await (await connect(t)).call('CLIENT', 'ID');
  const second = await (await connect(t)).call('CLIENT', 'ID');
  t.true(Number.isInteger(first) && Number.isInteger(second));
  t.not(first, second);
});

test('INFO has what clients look for', async (t) => {
  const info = await (await connect(t)).call('INFO');
  t.regex(info, /^redis_version:7\.\d+\.\d+\r$/m);
  t.regex(info, /^loading:0\r$/m);
  t.regex(info, /^used_memory:\d+\r$/m);
  t.regex(info, /^maxmemory:\d+\r$/m);
});

test('CONFIG GET answers with pairs, and with none for an unknown name', async (t) => {
  const client = await connect(t);
  // redis-benchmark asks for these two before it starts.
  for (const name of ['save', 'appendonly']) {
    const reply = await client.call('CONFIG', 'GET', name);
    t.deepEqual([reply[0], reply.length], [name, 2]);
  }
  t.deepEqual(await client.call('CONFIG', 'GET', 'no-such-setting'), []);
});

test('COMMAND answers in the shapes that clients expect', async (t) => {
  const client = await connect(t);
  t.true(Array.isArray(await client.call('COMMAND')));
  t.true(Array.isArray(await client.call('COMMAND', 'DOCS')));
  t.true((await client.call('COMMAND', 'COUNT')) > 40);
});

test('an unknown subcommand is an error that keeps the connection', async (t) => {
  const client = await connect(t);
  for (const name of ['CLIENT', 'CONFIG', 'NEARSTORE']) {
    t.regex((await client.call(name, 'NOSUCH')).error, /^ERR /);
    t.regex((await client.call(name)).error, /^ERR /);
  }
  t.is(await client.call('PING'), 'PONG');
});

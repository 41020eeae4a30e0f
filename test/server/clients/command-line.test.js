import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { digest, MiB, noise } from '../../harness/bytes.js';
import { runProgram } from '../../harness/program.js';
import { encodeCommand } from '../../harness/clients/resp-frames.js';
import { scratchDir } from '../../harness/scratch.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { countWithStockClients } from './stock-clients.js';

shareSidecar(test);

const KEYS_URL = 'http://localhost/v1/node/keys';

async function outputOf(t, program, args, input) {
  const { code, stdout, stderr } = await runProgram(program, args, { input });
  t.deepEqual({ code, stderr }, { code: 0, stderr: '' });
  return stdout.trimEnd();
}

function redisCli(t, args, input) {
  return outputOf(t, 'redis-cli', ['-s', t.context.sidecar.respSocket, ...args], input);
}

function curl(t, args, input) {
  const socket = ['--noproxy', '*', '--unix-socket', t.context.sidecar.httpSocket];
  return outputOf(t, 'curl', ['--silent', '--show-error', '--fail', ...socket, ...args], input);
}

test('redis-cli and curl read what the other wrote', async (t) => {
  t.is(await redisCli(t, ['SET', 'from/cli', 'hello']), 'OK');
  t.is(await curl(t, [`${KEYS_URL}/from/cli`]), 'hello');
  await curl(t, ['-X', 'PUT', '--data', 'a=1&b=2', `${KEYS_URL}/from/curl`]);
  t.is(await redisCli(t, ['GET', 'from/curl']), 'a=1&b=2');
});

test('stock clients on redis.sock count together in the shared scope', async (t) => {
  t.deepEqual(await countWithStockClients([t.context.sidecar], 'visits'), [1, 2, 3, 4]);
  t.is(await curl(t, ['http://localhost/v1/shared/keys/visits']), '4');
});

test('redis-cli runs a script from its input, in RESP3 and the shared scope', async (t) => {
  const script = 'MULTI\nINCR scripted\nINCR scripted\nEXEC\n';
  t.is(await redisCli(t, ['-3', '-n', '1'], script), 'OK\nQUEUED\nQUEUED\n1\n2');
});

test('redis-cli --pipe loads keys, and --scan lists them', async (t) => {
  const keys = Array.from({ length: 2000 }, (_, i) => `bulk:${i}`);
  const commands = keys.map((key) => encodeCommand(['SET', key, 'v'])).join('');
  t.regex(await redisCli(t, ['--pipe'], commands), /errors: 0, replies: 2000/);
  const listed = await redisCli(t, ['--scan', '--pattern', 'bulk:*']);
  t.deepEqual([...new Set(listed.split('\n'))].sort(), keys.sort());
});

test('curl uploads a file and a stream, and resumes a download', async (t) => {
  const value = noise('curl', 3 * MiB);
  const file = path.join(scratchDir(t), 'value');
  fs.writeFileSync(file, value, 'latin1');
  await curl(t, ['--upload-file', file, `${KEYS_URL}/file`]);
  await curl(t, ['--upload-file', '-', `${KEYS_URL}/stream`], Buffer.from(value, 'latin1'));

  for (const key of ['file', 'stream']) {
    fs.truncateSync(file, 1000);
    await curl(t, ['--continue-at', '-', '--output', file, `${KEYS_URL}/${key}`]);
    t.is(digest(fs.readFileSync(file, 'latin1')), digest(value));
  }
});

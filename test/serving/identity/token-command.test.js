import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { jwtVerify } from 'jose';
import { runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { randomSecret } from '../../harness/tokens.js';

const SECRET = randomSecret();
const DAY_SECONDS = 86_400;

function runToken(t, content, args = ['--tenant', 'shop']) {
  const file = path.join(scratchDir(t), 'secret');
  fs.writeFileSync(file, content);
  return runCli(['token', '--secret-file', file, ...args]);
}

const verify = (stdout) => jwtVerify(stdout.trim(), Buffer.from(SECRET));
const daysLeft = ({ exp }) => Math.round((exp - Date.now() / 1000) / DAY_SECONDS);

test.serial('it prints one JWT and nothing else', async (t) => {
  const claims = ['--function', '/007/a b', '--class', 'batch', '--ttl', '48h'];
  const { code, stdout, stderr } = await runToken(t, SECRET, ['--tenant', '007', ...claims]);
  t.deepEqual([code, stderr], [0, '']);
  t.regex(stdout, /^[\w-]+\.[\w-]+\.[\w-]+\n$/);
  const { payload, protectedHeader } = await verify(stdout);
  t.is(protectedHeader.alg, 'HS256');
  t.like(payload, { aud: 'nearstore', sub: '007', function: '/007/a b', class: 'batch' });
  t.is(payload.namespace, '007');
  t.is(daysLeft(payload), 2);
});

test.serial("--namespace takes the place of the tenant's name", async (t) => {
  const { stdout } = await runToken(t, SECRET, ['--tenant', 'shop', '--namespace', 'a@b.c d']);
  t.like((await verify(stdout)).payload, { sub: 'shop', namespace: 'a@b.c d' });
});

for (const [name, content] of Object.entries({
  'a final newline': `${SECRET}\n`,
  CRLF: `${SECRET}\r\n`,
  'UTF-16, as PowerShell saves it': Buffer.from(`\uFEFF${SECRET}\r\n`, 'utf16le'),
  'a comment and an older secret': `# ${'newest first '.repeat(4)}\n\n ${SECRET} \n${randomSecret()}`,
})) {
  test.serial(`a secret file with ${name} signs with the same secret, for 30 days`, async (t) => {
    t.is(daysLeft((await verify((await runToken(t, content)).stdout)).payload), 30);
  });
}

for (const [name, content, args, message] of [
  ['a short secret', `${SECRET}\nhunter2\n`, undefined, /secret:2: .*too short: it has 7 .* 32/],
  ['an empty file', '\n', undefined, /holds no secret; .*openssl rand/],
  ['raw bytes', Buffer.alloc(48, 0x9c), undefined, /secret:1: .*printable ASCII/],
  ['nine secrets', `${SECRET}\n`.repeat(9), undefined, /9 secrets, and takes at most 8/],
  ['no tenant', SECRET, [], /--tenant/],
  ['an empty tenant', SECRET, ['--tenant', ''], /--tenant.*empty/],
  ['a long tenant', SECRET, ['--tenant', 'é'.repeat(513)], /at most 1024 bytes/],
  ['an empty namespace', SECRET, ['--tenant', 'a', '--namespace', ''], /wsk namespace list/],
  ['a path as namespace', SECRET, ['--tenant', 'a', '--namespace', '/a'], /wsk namespace list/],
  ['the namespace _', SECRET, ['--tenant', 'a', '--namespace', '_'], /wsk namespace list/],
  ['an unknown class', SECRET, ['--tenant', 'a', '--class', 'fast'], /interactive, batch/],
  ['a lifetime with no unit', SECRET, ['--tenant', 'a', '--ttl', '30'], /not a duration/],
  ['no lifetime', SECRET, ['--tenant', 'a', '--ttl', '0s'], /more than 0s/],
]) {
  test.serial(`${name} is refused with the cause`, async (t) => {
    const { code, stdout, stderr } = await runToken(t, content, args);
    t.deepEqual([code, stdout], [1, '']);
    t.regex(stderr, message);
    t.false(stderr.includes(SECRET) || stderr.includes('hunter2'));
  });
}

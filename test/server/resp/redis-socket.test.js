// redis.sock, and what it has in common with resp.sock.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { shareSidecar } from '../../harness/shared-sidecar.js';
import { prepareSidecar } from '../../harness/sidecar.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';

shareSidecar(test, { yaml: 'tenants: { narrow: { maxConnections: 2 } }' }, startTokenSidecar);

/** One tenant's ways in. */
async function socketsOf(t, tenant) {
  const { sidecar } = t.context;
  const caller = await asTenant(sidecar, tenant);
  return {
    caller,
    openResp: () => connectResp(t, caller),
    openRedis: () => connectResp(t, { ...caller, respSocket: sidecar.redisSocket }),
  };
}

test('a connection starts in the shared scope, also after RESET', async (t) => {
  const { caller, openRedis, openResp } = await socketsOf(t, 'starter');
  const [redis, resp] = [await openRedis(), await openResp()];
  t.is(await redis.call('INCR', 'visits'), 1);
  t.is(await redis.call('RESET'), 'RESET');
  await redis.call('AUTH', caller.credential);
  t.is(await redis.call('INCR', 'visits'), 2);
  t.is(await redis.call('SELECT', 0), 'OK');
  t.is(await redis.call('INCR', 'visits'), 3);

  t.is(await resp.call('GET', 'visits'), null);
  await resp.call('SELECT', 1);
  t.is(await resp.call('GET', 'visits'), '3');
  t.is((await connectHttp(t, caller).send('GET', keyPath('visits', 'shared'))).body, '3');
});

test('SELECT of another database is refused, and changes nothing', async (t) => {
  const redis = await (await socketsOf(t, 'selector')).openRedis();
  await redis.call('SET', 'k', 'shared');
  for (const database of [1, 15, -1]) {
    t.regex((await redis.call('SELECT', database)).error, /^ERR DB index .*only database 0/);
  }
  t.is(await redis.call('GET', 'k'), 'shared');
});

test('a SELECT inside a transaction stays in the shared scope', async (t) => {
  const { openRedis, openResp } = await socketsOf(t, 'transactor');
  const commands = [['MULTI'], ['SELECT', 0], ['SET', 'a', 1], ['EXEC']];
  t.deepEqual((await (await openRedis()).pipeline(commands)).at(-1), ['OK', 'OK']);
  const reads = [
    ['GET', 'a'],
    ['SELECT', 1],
    ['GET', 'a'],
  ];
  t.deepEqual(await (await openResp()).pipeline(reads), [null, 'OK', '1']);
});

test('INFO, CLIENT INFO and CONFIG GET number the databases as the socket does', async (t) => {
  const { openRedis, openResp } = await socketsOf(t, 'inquirer');
  const [redis, resp] = [await openRedis(), await openResp()];
  await resp.call('MSET', 'a', 1, 'b', 2);
  await resp.call('SELECT', 1);
  await redis.call('SET', 'c', 3);

  t.is(await redis.call('INFO', 'keyspace'), '# Keyspace\r\ndb0:keys=1\r\n');
  t.regex(await redis.call('CLIENT', 'INFO'), / addr=redis\.sock:0 .* db=0 /);
  t.deepEqual(await redis.call('CONFIG', 'GET', 'databases'), ['databases', '1']);

  t.is(await resp.call('INFO', 'keyspace'), '# Keyspace\r\ndb0:keys=2\r\ndb1:keys=1\r\n');
  t.regex(await resp.call('CLIENT', 'INFO'), / addr=resp\.sock:0 .* db=1 /);
  t.deepEqual(await resp.call('CONFIG', 'GET', 'databases'), ['databases', '2']);
});

test('it asks for a credential, and shares a limit on connections with resp.sock', async (t) => {
  const { redisSocket } = t.context.sidecar;
  t.is(fs.statSync(redisSocket).mode & 0o777, 0o666);
  const stranger = await connectResp(t, { respSocket: redisSocket });
  t.regex((await stranger.call('GET', 'k')).error, /^NOAUTH/);

  const { openRedis, openResp } = await socketsOf(t, 'narrow');
  await openRedis();
  await openResp();
  await t.throwsAsync(openRedis, { message: /^OOM .*connections/ });
  await t.throwsAsync(openResp, { message: /^OOM .*connections/ });
});

test('a directory that just fits resp.sock has it too, and a stop drains it', async (t) => {
  const { directory } = prepareSidecar(t);
  const socketDir = path.join(directory, 'd').padEnd(107 - '/resp.sock'.length, 'd');
  const sidecar = prepareSidecar(t, { socketDir });
  await sidecar.start();
  await sidecar.kill();
  await sidecar.start();
  t.regex(sidecar.stdout, /redis\.sock \(too long/);
  const [, commands] = await eventually('it prints', () =>
    /Try:\n(.*GET greeting)/s.exec(sidecar.stdout),
  );
  t.is((await runProgram('sh', ['-ec', commands], { cwd: '/' })).stdout, 'hello\n');

  fs.symlinkSync(socketDir, path.join(directory, 'short'));
  const waiter = await connectResp(t, { respSocket: path.join(directory, 'short/redis.sock') });
  await waiter.write('NEARSTORE WAIT never 600000\r\n');
  t.deepEqual(await sidecar.stop(), { code: 0, signal: null });
  t.regex((await waiter.read()).error, /^TRYAGAIN/);
  t.deepEqual(fs.readdirSync(socketDir), ['sockets.lock']);
});

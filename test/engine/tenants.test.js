import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { Engine, StoreError } from '../../dist/sidecar/index.js';
import { KiB, MiB, noise } from '../harness/bytes.js';
import { eventually } from '../harness/poll.js';
import { ConnectionClosed, connectResp } from '../harness/clients/resp-client.js';
import { scratchDir } from '../harness/scratch.js';

const NEVER = Number.MAX_SAFE_INTEGER;

async function startEngine(t, dataDir = scratchDir(t)) {
  const engine = await Engine.start({ dataDir, poolSizeBytes: 16 * MiB });
  t.teardown(() => engine.stop());
  return engine;
}

/** Serves with `authenticate`, which by default takes any credential as the tenant's name. */
async function listen(t, authenticate = async (tenant) => ({ tenant })) {
  const engine = await startEngine(t);
  const respSocket = path.join(scratchDir(t), 'resp.sock');
  engine.listen(respSocket, async (credential, name) => ({
    function: name,
    recheckAtMs: NEVER,
    expiresAtMs: NEVER,
    ...(await authenticate(credential)),
  }));
  return { engine, connect: () => connectResp(t, { respSocket }) };
}

test('tenants keep their own keys across restarts, in whatever order they return', async (t) => {
  const dataDir = scratchDir(t);
  const names = ['default', 'shop', '__proto__', 'café ☕'];
  const first = await startEngine(t, dataDir);
  for (const tenant of names) await first.put('k', tenant, { tenant });
  await first.stop();

  const second = await startEngine(t, dataDir);
  t.deepEqual(Object.keys(second.stats().tenants).sort(), names.toSorted());
  await second.put('k', 'late', { tenant: 'late' });
  for (const tenant of ['late', ...names.toReversed()]) {
    t.is(String(await second.get('k', { tenant })), tenant);
  }
  t.is(second.stats().store.keys, 5);
});

test('a quota of keys is exact under concurrent writers', async (t) => {
  const engine = await startEngine(t);
  engine.resize({ interactive: 4, batch: 4 });
  engine.configureTenants({ tenants: { shop: { maxKeys: 100 } }, defaultTenant: {} });
  const put = (i) =>
    engine.put(`k${i}`, 'v', { tenant: 'shop', class: i % 2 ? 'batch' : undefined });
  const outcomes = await Promise.allSettled(Array.from({ length: 300 }, (_, i) => put(i)));
  const refusals = outcomes.flatMap(({ reason }) => reason ?? []);
  t.is(refusals.length, 200);
  t.like(refusals[0], { code: 'OOM', message: 'tenant shop is at its quota of 100 keys' });
  await t.notThrowsAsync(put(outcomes.findIndex(({ status }) => status === 'fulfilled')));
});

test('a write that a quota of bytes refuses takes neither bytes nor a key', async (t) => {
  const engine = await startEngine(t);
  engine.configureTenants({ tenants: {}, defaultTenant: { quotaBytes: 48 } });
  await engine.put('four', 'more', { tenant: 'shop' });
  for (const value of ['v', noise(1, 200 * KiB)]) {
    await t.throwsAsync(engine.put('k', value, { tenant: 'shop' }), { message: /quota of bytes/ });
  }
  t.like(engine.stats().tenants.shop, { keys: 1, usedBytes: 48 });
});

test('a tenant that is new to a full pool can read', async (t) => {
  const engine = await startEngine(t);
  for (const sizeBytes of [60 * KiB, KiB, 0]) {
    const fill = async () => {
      for (let i = 0; ; i += 1) await engine.put(`${sizeBytes}:${i}`, Buffer.alloc(sizeBytes));
    };
    await t.throwsAsync(fill, { message: /pool is full/ });
  }
  t.is(await engine.get('k', { tenant: 'newcomer' }), undefined);
});

test('a connection that has not authenticated stores nothing, and stays usable', async (t) => {
  const { engine, connect } = await listen(t);
  const client = await connect();
  const refused = [
    ['PING'],
    ['SET', 'k', noise(1, 300 * KiB)],
    ['MSET', ...Array(20_000).fill('k')],
    [noise(2, 9 * KiB)],
    ['AUTH', noise(3, 9 * KiB)],
    ['HELLO', 3],
  ];
  for (const reply of await client.pipeline(refused)) t.regex(reply.error, /^NOAUTH /);
  t.is(engine.stats().store.usedBytes, 0);
  t.is(await client.call('AUTH', 'shop'), 'OK');
});

test('a change of tenant ends the watches of the one before', async (t) => {
  const { connect } = await listen(t);
  const [client, other] = [await connect(), await connect()];
  await client.pipeline([
    ['AUTH', 'one'],
    ['WATCH', 'k'],
    ['AUTH', 'two'],
  ]);
  await other.pipeline([
    ['AUTH', 'one'],
    ['SET', 'k', 'v'],
  ]);
  t.deepEqual((await client.pipeline([['MULTI'], ['GET', 'k'], ['EXEC']])).at(-1), [null]);
});

test('an expired identity waits for its check, and a refused one is dropped', async (t) => {
  let refusal;
  const { connect } = await listen(t, async (tenant) => {
    if (refusal) throw refusal;
    return { tenant, expiresAtMs: Date.now() + 20 };
  });
  const client = await connect();
  const afterExpiry = (commands) => sleep(30).then(() => client.pipeline(commands));
  await client.call('AUTH', 'shop');
  t.deepEqual(await afterExpiry([['SET', 'k', 'v']]), ['OK']);

  refusal = new Error('holds a secret');
  const unknown = { error: 'TRYAGAIN the credential could not be checked' };
  t.deepEqual(await afterExpiry([['GET', 'k']]), [unknown]);
  refusal = undefined;
  t.deepEqual(await client.pipeline([['GET', 'k'], ['MULTI']]), ['v', 'OK']);

  refusal = new StoreError('WRONGPASS', 'it has expired');
  t.deepEqual(await afterExpiry([['DEL', 'k']]), [{ error: 'NOAUTH it has expired' }]);
  refusal = undefined;
  t.deepEqual(
    await client.pipeline([
      ['AUTH', 'shop'],
      ['GET', 'k'],
    ]),
    ['OK', 'v'],
  );
});

test('the commands behind a refused MULTI do not run', async (t) => {
  let checks = 0;
  const { connect } = await listen(t, async (tenant) => {
    checks += 1;
    if (checks === 2) throw new StoreError('TRYAGAIN', 'not now');
    return { tenant, expiresAtMs: checks === 1 ? 0 : NEVER };
  });
  const commands = [['AUTH', 'shop'], ['MULTI'], ['SET', 'k', 'v'], ['EXEC'], ['GET', 'k']];
  const [, multi, , exec, value] = await (await connect()).pipeline(commands);
  t.deepEqual(
    [multi.error, exec.error.split(' ')[0], value],
    ['TRYAGAIN not now', 'EXECABORT', null],
  );
});

test('a check that is due does not hold up commands', async (t) => {
  let checks = 0;
  const { connect } = await listen(t, (tenant) => {
    checks += 1;
    return checks === 1 ? { tenant, recheckAtMs: 0 } : new Promise(() => undefined);
  });
  const client = await connect();
  t.deepEqual(await client.pipeline([['AUTH', 'shop'], ['PING'], ['PING']]), [
    'OK',
    'PONG',
    'PONG',
  ]);
  await eventually('it is checked again', () => checks > 1);
  t.is(checks, 2);
});

test('deep pipelines make a function batch, for its own tenant alone', async (t) => {
  const { connect } = await listen(t);
  const logIn = async (tenant) => {
    const client = await connect();
    await client.call('AUTH', '/etl/load', tenant);
    return client;
  };
  const classOf = async (tenant) =>
    (await (await logIn(tenant)).call('NEARSTORE', 'WHOAMI')).slice(2);
  const loader = await logIn('etl');
  for (let i = 0; i < 20; i += 1) await loader.pipeline(Array(64).fill(['GET', 'k']));
  t.deepEqual(await classOf('etl'), ['batch', 'behaviour']);
  t.deepEqual(await classOf('shop'), ['interactive', 'default']);
});

test.serial('connections that never log in make way for those that do', async (t) => {
  const { connect } = await listen(t);
  const [oldest, member] = [await connect(), await connect()];
  await member.call('AUTH', 'shop');
  for (let i = 0; i < 4100; i += 1) await connect();
  t.regex((await oldest.read()).error, /^TRYAGAIN too many connections/);
  await t.throwsAsync(oldest.read(), { instanceOf: ConnectionClosed });
  t.is(await member.call('PING'), 'PONG');
  t.is(await (await connect()).call('AUTH', 'shop'), 'OK');
});

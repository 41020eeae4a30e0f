// A member without its cluster, and `nearstore cluster leave`. The pool is the first release's.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { pino } from 'pino';
import { leaveCluster } from '../../../dist/sidecar/operations/backup/commands/leave.js';
import { MemberPool } from '../../../dist/sidecar/cluster/member-pool.js';
import { refusal, startEngine } from '../../engine/scratch-engine.js';
import { unpack } from '../../formats/fixture-files.js';
import { CHECKPOINT_KEYS, keysOf } from '../../formats/stored-keys.js';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { eventually } from '../../harness/poll.js';
import { damage } from '../../harness/pool-file.js';
import { runCli } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';
import { assertSound, checkStore } from '../../harness/store-check.js';
import { storeOn } from '../../functions/shims/node/stores.js';
import { startDriver } from '../../functions/shims/python/interpreter.js';
import { startEmbedded } from './embedded.js';
import { contentsOf, exportOf, importInto, moveIn } from './streams.js';

const CAUSE = /--kafka.*nearstore cluster leave/;
const SHARED = { scope: 'shared' };
const SMALL = { poolSizeBytes: 16 * MiB, media: 'emulated-pmem' };

const leave = (dataDir, ...args) => runCli(['cluster', 'leave', '--data-dir', dataDir, ...args]);
const exportsIn = (dataDir) => fs.readdirSync(dataDir).filter((name) => name.includes('.export'));

/** Changes a stopped member's pool as its cluster would. */
async function asMember(t, options, change) {
  const engine = await startEngine(t, { ...SMALL, ...options });
  engine.replicas.allowOwnSharedKeys();
  await change(engine);
  await engine.stop();
}

function addToReplicas({ firstRelease }, key, value) {
  const entry = { key: Buffer.from(key), version: 1n, deadlineMs: 0n };
  return firstRelease.replay('default', [{ ...entry, value: Buffer.from(value, 'latin1') }]);
}

test('a member without --kafka refuses the shared scope on every way in', async (t) => {
  const sidecar = await startSidecar(t, { dataDir: unpack(t, 'replica-v1'), poolSize: '16MiB' });
  const { dataDir } = sidecar;
  const client = await connectResp(t, sidecar);
  const assertRefused = (reply, what) => {
    t.regex(reply?.error ?? String(reply), /^NOCLUSTER .*--kafka.*nearstore cluster leave/, what);
  };
  const stock = await connectResp(t, { respSocket: sidecar.redisSocket });
  assertRefused(await stock.call('SET', 'lock', 'b', 'NX'));
  await client.call('SELECT', 1);
  for (const command of [
    'SET lock b NX',
    'GET counter',
    'MGET counter',
    'INCR counter',
    'DEL counter',
    'TTL counter',
    'WATCH counter',
    'KEYS *',
    'SCAN 0',
    'DBSIZE',
    'FLUSHDB',
    'NEARSTORE WAIT lock 60000',
  ]) {
    assertRefused(await client.call(...command.split(' ')), command);
  }
  assertRefused(await client.call('SET', 'large', 'x'.repeat(MiB)));
  assertRefused((await client.pipeline([['MULTI'], ['SET', 'lock', 'b'], ['EXEC']])).at(-1));
  await client.call('NEARSTORE', 'CONSISTENCY', 'local');
  assertRefused(await client.call('GET', 'counter'));
  await client.call('SELECT', 0);
  t.is(await client.call('SET', 'own', 'v'), 'OK');

  const http = connectHttp(t, sidecar);
  const lock = keyPath('lock', 'shared');
  for (const request of [
    ['PUT', lock, { body: 'b' }],
    ['GET', lock],
    ['GET', `${lock}?wait=60000`],
    ['DELETE', lock],
    ['GET', '/v1/shared/keys'],
  ]) {
    const { status, body } = await http.send(...request);
    t.is(status, 421);
    t.regex(body, CAUSE);
  }

  // A call that is repeated until its time is up fails as UNAVAILABLE.
  const store = storeOn(sidecar, SHARED);
  const refused = { code: 'REFUSED', message: CAUSE };
  await t.throwsAsync(store.set('lock', 'b'), refused);
  await t.throwsAsync(store.readStream('large'), refused);
  const python = await startDriver(t, sidecar, SHARED).perform({ op: 'get', args: ['counter'] });
  t.is(python.error, 'REFUSED');
  t.regex(python.message, CAUSE);

  const saved = exportOf({ tenant: 'default', ...SHARED }, [['lock', 'b']]);
  t.regex((await importInto(sidecar, saved)).cause, CAUSE);
  t.regex((await moveIn(sidecar)).cause, CAUSE);
  await t.throwsAsync(keysOf(sidecar), { message: CAUSE });
  const [status, own, running] = await Promise.all([
    runCli(['status', '--admin', sidecar.adminUrl]),
    runCli(['export', '--data-dir', dataDir, '--scope', 'node']),
    leave(dataDir),
  ]);
  t.regex(status.stdout.replace(/\s+/g, ' '), CAUSE);
  t.regex(own.stderr, /^Exported 1 key/);
  t.is(running.code, 1);
  t.regex(running.stderr, /in use by another nearstore process/);
  t.regex(sidecar.stdout, /Shared scope: refused.*cluster leave/);
  await eventually('it is logged', () => /the shared scope is refused/.test(sidecar.output));
  const metrics = await (await fetch(`${sidecar.adminUrl}/metrics`)).text();
  t.regex(metrics, /^nearstore_shared_connected 0$/m);
});

test('a member that a salvage has left no replica refuses too, until it leaves', async (t) => {
  const dataDir = unpack(t, 'replica-v1');
  await checkStore({ dataDir }, '--salvage');
  const member = await startEngine(t, { ...SMALL, dataDir });
  t.deepEqual(member.firstRelease.oldPositions(), {});
  await t.throwsAsync(member.put('lock', 'b', SHARED), refusal('NOCLUSTER'));
  await t.throwsAsync(member.increment('counter', 1n, SHARED), refusal('NOCLUSTER'));
  await member.stop();

  t.regex((await leave(dataDir)).stdout, /held no partition/);
  t.deepEqual(exportsIn(dataDir), []);
  const lone = await startEngine(t, { ...SMALL, dataDir });
  t.is(await lone.increment('counter', 1n, SHARED), 1n);
});

test('a member that held every partition leaves with the keys, and with an export', async (t) => {
  const dataDir = unpack(t, 'replica-v1');
  const taken = path.join(scratchDir(t), 'taken');
  fs.writeFileSync(taken, "another node's");
  const clash = await leave(dataDir, '--output', taken);
  t.is(clash.code, 1);
  t.regex(clash.stderr, /still a member: .*taken exists/);
  t.is(fs.readFileSync(taken, 'utf8'), "another node's");

  fs.writeFileSync(path.join(dataDir, 'replicas-2026Z.export.7.new'), 'of a killed run');
  const left = await leave(dataDir);
  t.is(left.code, 0, left.output);
  t.regex(left.stdout, /held every partition, so it keeps the cluster's 8 keys/);
  const file = path.join(dataDir, ...exportsIn(dataDir));
  t.deepEqual(await contentsOf(fs.readFileSync(file)), CHECKPOINT_KEYS);
  const again = await leave(dataDir);
  t.is(again.code, 0);
  t.true(again.stdout.includes('in no cluster') && again.stdout.includes(file));
  await assertSound(t, { dataDir });
  t.deepEqual(await keysOf(await startEmbedded(t, { dataDir })), CHECKPOINT_KEYS);
});

test('a directory without a pool does not pass for a lone node', async (t) => {
  const dataDir = scratchDir(t);
  const { code, stderr } = await leave(dataDir);
  t.is(code, 1);
  t.regex(stderr, /there is no pool in/);
  t.deepEqual(fs.readdirSync(dataDir), []);
});

test('a leave that is cut off at any step serves all keys or none, and can be finished', async (t) => {
  let isCutOff = true;
  let stepCount = 0;
  for (; isCutOff; stepCount += 1) {
    const dataDir = unpack(t, 'replica-v1');
    const engine = await startEngine(t, { ...SMALL, dataDir });
    const native = engine.replicas;
    let stepsLeft = stepCount;
    for (const name of ['writeMembership', 'switchCluster', 'loadKeys']) {
      const step = native[name].bind(native);
      const value = (...args) => (stepsLeft-- > 0 ? step(...args) : Promise.reject(Error('cut')));
      Object.defineProperty(native, name, { value });
    }
    isCutOff = await leaveCluster(engine).then(
      () => false,
      ({ message }) => t.is(message, 'cut'),
    );
    await engine.stop();

    const next = await startEmbedded(t, { dataDir });
    await keysOf(next).then(
      (keys) => t.deepEqual(keys, CHECKPOINT_KEYS),
      ({ message }) => t.regex(message, CAUSE),
    );
    await leaveCluster(next.engine);
    t.deepEqual(await keysOf(next), CHECKPOINT_KEYS);
    t.is(next.engine.replicas.clusterId().toString('hex'), '0'.repeat(32));
  }
  t.true(stepCount > 5);
});

test('replicas that are larger than the pool leave with it, by way of its tier', async (t) => {
  const dataDir = unpack(t, 'replica-v1');
  const options = { dataDir, tiers: [{ directory: scratchDir(t), sizeBytes: 32 * MiB }] };
  const keys = Array.from({ length: 200 }, (_, index) => `bulk ${index}`);
  await asMember(t, options, async (engine) => {
    for (const key of keys) await addToReplicas(engine, key, noise(key, 60 * KiB));
    await engine.put('counter', 'its own', SHARED);
  });
  const left = await leave(dataDir);
  t.is(left.code, 0, left.output);
  t.regex(left.stderr, /key "counter" .* differs/);
  const lone = await startEmbedded(t, options);
  t.is(await lone.get('counter', SHARED), 'its own');
  for (const key of keys) t.is(digest(await lone.get(key, SHARED)), digest(noise(key, 60 * KiB)));
});

test('replicas with an unreadable key do not pass for the whole scope', async (t) => {
  const dataDir = unpack(t, 'replica-v1');
  await asMember(t, { dataDir }, (engine) => addToReplicas(engine, 'bad', 'rotten-value'));
  damage(path.join(dataDir, 'pool'), 'rotten-value');
  const { code, stderr } = await leave(dataDir);
  t.is(code, 1);
  t.regex(stderr, /key "bad" .* could not be exported/);
  const saved = await contentsOf(fs.readFileSync(path.join(dataDir, ...exportsIn(dataDir))));
  t.is(saved.length, CHECKPOINT_KEYS.length + 1);
  t.deepEqual(await keysOf(await startEmbedded(t, { dataDir })), []);
});

test('keys that do not fit again keep the scope refused, until the pool has grown', async (t) => {
  const dataDir = unpack(t, 'replica-v1');
  let count = 0;
  await asMember(t, { dataDir }, async (engine) => {
    const fill = async () => {
      for (; ; count += 1) await addToReplicas(engine, `bulk ${count}`, 'x'.repeat(60 * KiB));
    };
    await t.throwsAsync(fill, refusal('OOM'));
  });
  t.regex((await leave(dataDir)).stderr, /no room for .* larger --pool-size/);
  const grown = await startEmbedded(t, { dataDir, poolSizeBytes: 32 * MiB });
  await t.throwsAsync(keysOf(grown), { message: CAUSE });
  await leaveCluster(grown.engine);
  t.is((await keysOf(grown)).length, CHECKPOINT_KEYS.length + count);
});

test("a member of the first release joins no cluster but its own one's successor", async (t) => {
  const engine = await startEngine(t, { ...SMALL, dataDir: unpack(t, 'replica-v1') });
  const [own, clusterId] = [engine.replicas.clusterId().toString('hex'), 'f'.repeat(32)];
  const pool = new MemberPool({ engine, log: pino({ enabled: false }) });
  await pool.load();
  t.false(pool.mayJoin({ clusterId }));
  t.false(pool.mayJoin({ clusterId, predecessor: 'e'.repeat(32) }));
  t.true(pool.mayJoin({ clusterId, predecessor: own }));
});

test('a start with --kafka cancels a leave that was cut off, and the next saves anew', async (t) => {
  const engine = await startEngine(t, { ...SMALL, dataDir: unpack(t, 'replica-v1') });
  const { replicas } = engine;
  const clusterId = replicas.clusterId().toString('hex');
  Object.defineProperty(replicas, 'loadKeys', { value: () => Promise.reject(Error('cut')) });
  await t.throwsAsync(leaveCluster(engine), { message: 'cut' });
  const pool = new MemberPool({ engine, log: pino({ enabled: false }) });
  await pool.load();
  t.true(pool.mayJoin({ clusterId }));
  t.like((await leaveCluster(engine)).departure, { keys: 0, heldPartitions: 0 });
});

import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { readMetrics } from '../../harness/metrics.js';
import { damage, fingerprint, overwrite } from '../../harness/pool-file.js';
import { runCli } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { asTenant, startTokenSidecar } from '../../harness/tokens.js';
import { Dataset, startTiered } from '../tiers/tiered-sidecar.js';

const VALUE = noise('value', 100);

async function check({ dataDir }, ...flags) {
  const { code, stdout, stderr } = await runCli([
    'check',
    '--data-dir',
    dataDir,
    '--json',
    ...flags,
  ]);
  return { code, stderr, ...JSON.parse(stdout || '{}') };
}

/** Killed right after its last acknowledgement, which is of the key `fragile-key`. */
async function killedWithKeys(t) {
  const sidecar = await startTokenSidecar(t, { poolSize: '16MiB' });
  const connect = async () => connectResp(t, await asTenant(sidecar, 'shop'));
  const client = await connect();
  await client.pipeline([
    ['SET', 'fragile-key', 'older'],
    ['SET', 'other', 'kept'],
  ]);
  await client.call('SET', 'fragile-key', VALUE);
  await sidecar.kill();
  const readBoth = async () =>
    (await connect()).pipeline([
      ['GET', 'fragile-key'],
      ['GET', 'other'],
    ]);
  return { sidecar, readBoth };
}

test('a flipped bit in a key is named by check, and mended by the start', async (t) => {
  const { sidecar, readBoth } = await killedWithKeys(t);
  damage(sidecar.poolFile, `fragile-key${VALUE}`);
  const before = fingerprint(sidecar.poolFile);
  const { code, problems } = await check(sidecar);
  t.is(code, 1);
  t.regex(problems.join('\n'), /^a bit has flipped at byte \d+, in a header or a key[^\n]*$/);
  t.is(fingerprint(sidecar.poolFile), before);

  await sidecar.start();
  t.deepEqual(await readBoth(), [VALUE, 'kept']);
  t.is((await readMetrics(sidecar)).mended_flips_total, 1);
  t.regex(sidecar.output, /"mendedBits":1/);
  await sidecar.stop();
  t.like(await check(sidecar), { code: 0, sound: true });
});

test('a value damaged just after a kill gives IOERR, until a salvage deletes it', async (t) => {
  const { sidecar, readBoth } = await killedWithKeys(t);
  damage(sidecar.poolFile, VALUE);
  t.regex((await check(sidecar)).problems[0], /key "fragile-key" \(tenant "shop", node scope\)/);
  await sidecar.start();
  t.like(await readBoth(), [{ error: 'IOERR the stored bytes of this key are damaged' }, 'kept']);
  t.regex((await check(sidecar, '--salvage')).stderr, /in use/);
  await sidecar.stop();

  const report = await check(sidecar, '--salvage');
  t.like(report, { code: 0, sound: true, keys: 1 });
  t.regex(report.salvaged.join('\n'), /^deleted key "fragile-key" \(tenant "shop"[^\n]*$/);
  await sidecar.start();
  t.deepEqual(await readBoth(), [null, 'kept']);
});

test('an older value comes back only after a salvage that says so', async (t) => {
  const { sidecar, readBoth } = await killedWithKeys(t);
  const keyOffset = fs.readFileSync(sidecar.poolFile).indexOf(`fragile-key${VALUE}`, 0, 'latin1');
  overwrite(sidecar.poolFile, keyOffset - 20, Buffer.alloc(30));
  const refusal = await sidecar.startRefused();
  t.is(refusal.code, 1);
  t.regex(refusal.output, /is damaged.*--salvage/);

  const { code, stdout } = await runCli(['check', '--data-dir', sidecar.dataDir, '--salvage']);
  t.is(code, 0);
  t.regex(stdout, /Salvage +gave up the records in 152 bytes .* older value/);
  await sidecar.start();
  t.deepEqual(await readBoth(), ['older', 'kept']);
});

test("a tier's damage costs one value, and its loss only the keys that it held", async (t) => {
  const sidecar = await startTiered(t, { far: '64MiB' }, { tieringPolicy: 'lru' });
  const dataset = new Dataset(100, [100 * KiB]);
  await dataset.write(t, sidecar);
  await sidecar.stop();
  const directory = path.join(sidecar.root, 'far');
  const tierFile = path.join(directory, 'tier');
  const stored = fs.readFileSync(tierFile);
  const coldKey = dataset.keys.find((key) =>
    stored.includes(dataset.valueOf(key).slice(0, 32), 0, 'latin1'),
  );
  damage(tierFile, dataset.valueOf(coldKey).slice(0, 32));
  damage(tierFile, 'NEARTIER');

  t.like(
    (await check(sidecar)).problems.map((text) => /a header of the tier|"key:\d+"/.exec(text)[0]),
    ['a header of the tier', `"${coldKey}"`],
  );
  t.like(await check(sidecar, '--salvage'), { code: 0, keys: 99 });

  fs.rmSync(directory, { recursive: true });
  t.regex((await check(sidecar, '--salvage')).stderr, /is missing.*mounted/);
  t.regex(
    (await check(sidecar, '--salvage', '--lost-tier', sidecar.root)).stderr,
    /has no tier in/,
  );
  const { code, keys, salvaged } = await check(sidecar, '--salvage', '--lost-tier', directory);
  t.is(code, 0);
  t.true(keys > 0 && salvaged.length > 0);
  t.is(keys + salvaged.length, 99);

  await sidecar.start();
  const client = await connectResp(t, sidecar);
  const left = await client.scanAll();
  t.is(left.length, keys);
  for (const key of left) t.is(digest(await client.call('GET', key)), digest(dataset.valueOf(key)));
});

/** Stopped cleanly, with 100 keys in four segments of one log. */
async function stoppedWithSegments(t) {
  const sidecar = await startTokenSidecar(t, { poolSize: '16MiB', auth: 'none' });
  const valueOf = (key) => noise(key, 32 * KiB);
  const keys = Array.from({ length: 100 }, (_, index) => `key-${index}`);
  const client = await connectResp(t, sidecar);
  for (const key of keys) await client.call('SET', key, valueOf(key));
  await sidecar.stop();
  const pool = fs.readFileSync(sidecar.poolFile);
  const segmentOf = (key) => {
    const offset = pool.indexOf(valueOf(key), 0, 'latin1');
    return offset - ((offset - 64 * KiB) % MiB);
  };
  const restartAndCount = async () => {
    await sidecar.start();
    const reader = await connectResp(t, sidecar);
    const left = await reader.scanAll();
    for (const key of left) t.is(digest(await reader.call('GET', key)), digest(valueOf(key)));
    return left.length;
  };
  return { sidecar, segmentOf, restartAndCount };
}

test('a zeroed header stops the start, and a salvage keeps the records behind it', async (t) => {
  const { sidecar, segmentOf, restartAndCount } = await stoppedWithSegments(t);
  const starts = [segmentOf('key-50'), segmentOf('key-99')];
  for (const start of starts) overwrite(sidecar.poolFile, start, Buffer.alloc(4 * KiB));
  t.like(await check(sidecar), {
    code: 1,
    problems: starts.map((at) => `the segment at byte ${at} is in use, but has lost its header`),
  });
  t.regex((await sidecar.startRefused()).output, /has lost its header.*--salvage/);
  const report = await check(sidecar, '--salvage');
  t.like(report, { code: 0, keys: 98 });
  t.regex(report.salvaged[0], /^gave up the records/);
  t.is(await restartAndCount(), 98);
});

test('a pool that was cut short keeps the keys before the cut', async (t) => {
  const { sidecar, segmentOf, restartAndCount } = await stoppedWithSegments(t);
  const pool = fs.readFileSync(sidecar.poolFile);
  const cut = pool.indexOf('key-50', segmentOf('key-50'), 'latin1') + 100;
  fs.truncateSync(sidecar.poolFile, cut);
  t.regex((await check(sidecar)).stderr, /cut short.*--salvage/);
  t.is(fs.statSync(sidecar.poolFile).size, cut);
  const report = await check(sidecar, '--salvage');
  t.like(report, { code: 0, keys: 50, poolSizeBytes: 16 * MiB });
  t.regex(report.salvaged[0], new RegExp(`cut short at byte ${cut};`));
  t.is(await restartAndCount(), 50);
});

test("a flipped bit in each copy of the pool's header is mended, and worse is left", async (t) => {
  const { sidecar, readBoth } = await killedWithKeys(t);
  const pool = fs.readFileSync(sidecar.poolFile);
  const flipInBoth = (mask) => {
    for (const at of [28, 4 * KiB + 50])
      overwrite(sidecar.poolFile, at, Buffer.of(pool[at] ^ mask));
  };
  flipInBoth(3);
  const before = fingerprint(sidecar.poolFile);
  t.regex((await check(sidecar, '--salvage')).stderr, /both copies.*import a backup/);
  t.is(fingerprint(sidecar.poolFile), before);

  flipInBoth(1);
  t.regex((await sidecar.startRefused()).output, /both copies.*--salvage/);
  const { code, salvaged } = await check(sidecar, '--salvage');
  t.deepEqual([code, salvaged.length], [0, 2]);
  await sidecar.start();
  t.deepEqual(await readBoth(), [VALUE, 'kept']);
});

test('a tier that was cut short loses only the values past the cut', async (t) => {
  const sidecar = await startTiered(t, { far: '64MiB' }, { tieringPolicy: 'lru' });
  const dataset = new Dataset(100, [100 * KiB]);
  await dataset.write(t, sidecar);
  await sidecar.stop();
  const tierFile = path.join(sidecar.root, 'far', 'tier');
  const stored = fs.readFileSync(tierFile);
  const kept = stored.subarray(0, 512 * KiB);
  fs.truncateSync(tierFile, kept.length);
  t.regex((await check(sidecar)).problems[0], /cut short.*--salvage/);
  const { code, keys, salvaged } = await check(sidecar, '--salvage');
  t.is(code, 0);
  t.true(salvaged.length > 0);
  t.is(keys + salvaged.length, 100);

  await sidecar.start();
  const client = await connectResp(t, sidecar);
  const left = await client.scanAll();
  t.true(left.some((key) => kept.includes(dataset.valueOf(key).slice(0, 32), 0, 'latin1')));
  for (const key of left) t.is(digest(await client.call('GET', key)), digest(dataset.valueOf(key)));
  await sidecar.stop();

  fs.truncateSync(tierFile, 0);
  t.regex((await check(sidecar, '--salvage')).stderr, /move that file away.*--lost-tier/);
});

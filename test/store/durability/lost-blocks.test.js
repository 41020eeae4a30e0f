// What a real sidecar does about a pool that has lost a block, or its end.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { unpack } from '../../formats/fixture-files.js';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { overwrite } from '../../harness/pool-file.js';
import { cliPath, runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { prepareSidecar, startSidecar } from '../../harness/sidecar.js';
import { checkStore } from '../../harness/store-check.js';
import { Dataset, startTiered } from '../tiers/tiered-sidecar.js';

function offsetOf({ poolFile }, text) {
  return fs.readFileSync(poolFile).indexOf(text);
}

function segmentOf(sidecar, text) {
  const offset = offsetOf(sidecar, text);
  return offset - ((offset - 64 * KiB) % MiB);
}

for (const [keyCount, zeroBytes] of [
  [10_000, 8 * KiB],
  [200, 4 * KiB],
  [200, 8],
]) {
  test(`${zeroBytes} zeros over a header before ${keyCount} keys stop the start`, async (t) => {
    const sidecar = await startSidecar(t);
    const send = async (commands) => (await connectResp(t, sidecar)).pipeline(commands);
    await send([['MSET', 'balance', 'old', 'revoked', 'yes']]);
    await sidecar.restart();
    await send([
      ['SET', 'balance', 'new'],
      ['DEL', 'revoked'],
      ...Array.from({ length: keyCount }, (_, index) => ['SET', `key:${index}`, 'v'.repeat(1000)]),
    ]);
    await sidecar.stop();
    overwrite(sidecar.poolFile, segmentOf(sidecar, 'balancenew'), Buffer.alloc(zeroBytes));

    t.like(await checkStore(sidecar), { code: 1, sound: false });
    const refusal = await sidecar.startRefused();
    t.is(refusal.code, 1);
    t.regex(refusal.output, /has lost its header.*--salvage/);
    // Only the keys under the zeros are lost.
    const { code, keys } = await checkStore(sidecar, '--salvage');
    t.is(code, 0);
    t.true(keys >= keyCount + 1 - zeroBytes / 1000, `${keys} keys`);
  });
}

test('a pool of version 1 with data behind a header of zeros is not taken for whole', async (t) => {
  const sidecar = prepareSidecar(t, { dataDir: unpack(t, 'pool-v1'), poolSize: '16MiB' });
  overwrite(sidecar.poolFile, segmentOf(sidecar, 'replacednew'), Buffer.alloc(64));
  t.like(await checkStore(sidecar), { code: 1, formatVersion: 1 });
  t.regex((await sidecar.startRefused()).output, /is damaged.*--salvage/);
  t.regex((await checkStore(sidecar, '--salvage')).salvaged[0], /^gave up .* older value/);
  await sidecar.start();
});

test('a record of version 1 that has taken the place of another is noticed', async (t) => {
  const sidecar = await startSidecar(t, { dataDir: unpack(t, 'pool-v1'), poolSize: '16MiB' });
  await sidecar.stop();
  const start = offsetOf(sidecar, 'tail:a1') - 40;
  const record = fs.readFileSync(sidecar.poolFile).subarray(start, start + 48);
  overwrite(sidecar.poolFile, offsetOf(sidecar, 'tail:b2') - 40, record);
  t.regex((await sidecar.startRefused()).output, /are misplaced.*--salvage/);
  const { code, salvaged } = await checkStore(sidecar, '--salvage');
  t.is(code, 0);
  t.regex(salvaged.join(), /overwritten by others.*older value/);
});

test('a salvage that did not finish stops the start', async (t) => {
  const sidecar = await startSidecar(t, { poolSize: '16MiB' });
  await (await connectResp(t, sidecar)).call('SET', 'key', noise('value', 100));
  await sidecar.stop();
  // It fails when it comes to extend the file.
  fs.truncateSync(sidecar.poolFile, 8 * MiB);
  const args = ['check', '--data-dir', sidecar.dataDir, '--salvage'];
  t.not(
    (await runProgram('prlimit', [`--fsize=${8 * MiB}`, process.execPath, cliPath, ...args])).code,
    0,
  );
  fs.truncateSync(sidecar.poolFile, 16 * MiB);
  t.regex((await sidecar.startRefused()).output, /a salvage of it did not finish/);
  t.like(await checkStore(sidecar, '--salvage'), { code: 0, keys: 1 });
  await sidecar.start();
});

/** A pool that is cut short, and has lost every record that names its tier. */
async function cutShortOfItsTier(t) {
  const sidecar = await startTiered(t, { far: '32MiB' }, { tieringPolicy: 'lru' });
  const dataset = new Dataset(300, [40 * KiB]);
  await dataset.write(t, sidecar);
  await sidecar.stop();
  const directory = path.join(sidecar.root, 'far');
  const pool = fs.readFileSync(sidecar.poolFile);
  for (let at = pool.indexOf('tier/1'); at !== -1; at = pool.indexOf('tier/1', at + 1)) {
    overwrite(sidecar.poolFile, at - 40, Buffer.alloc(46));
  }
  fs.truncateSync(sidecar.poolFile, 14 * MiB);
  const countColdKeys = async () => {
    await sidecar.start();
    const client = await connectResp(t, sidecar);
    for (const key of await client.scanAll()) {
      t.is(digest(await client.call('GET', key)), digest(dataset.valueOf(key)));
    }
    return (await sidecar.stats()).tiers[1].values;
  };
  return { sidecar, directory, countColdKeys };
}

test('a salvage finds a tier whose record is lost, and every key that is left reads', async (t) => {
  const { sidecar, directory, countColdKeys } = await cutShortOfItsTier(t);
  const { code, salvaged } = await checkStore(sidecar, '--salvage');
  t.is(code, 0);
  t.true(salvaged.includes(`found the tier in ${directory}, whose record was lost`));
  t.true((await countColdKeys()) > 50);
});

test('such a tier that is not where it was has to be named, or given up', async (t) => {
  const { sidecar, directory, countColdKeys } = await cutShortOfItsTier(t);
  const elsewhere = path.join(sidecar.root, 'elsewhere');
  fs.renameSync(directory, elsewhere);
  const stopped = await checkStore(sidecar, '--salvage');
  t.is(stopped.code, 1);
  t.regex(stopped.salvaged.at(-1), /not in .*far.*--find-tier.*--lost-tier/);
  t.regex((await sidecar.startRefused()).output, /lost the record of a tier.*--salvage/);

  const copy = { dataDir: path.join(sidecar.root, 'copy') };
  fs.cpSync(sidecar.poolFile, path.join(copy.dataDir, 'pool'));
  const givenUp = await checkStore(copy, '--salvage', '--lost-tier', directory);
  const found = await checkStore(sidecar, '--salvage', '--find-tier', elsewhere);
  t.deepEqual([givenUp.code, found.code], [0, 0]);
  t.true(givenUp.keys < found.keys - 50);
  fs.renameSync(elsewhere, directory);
  t.true((await countColdKeys()) > 50);
});

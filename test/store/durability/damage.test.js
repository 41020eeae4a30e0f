import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { assertProblem, HttpClient } from '../../harness/clients/http-client.js';
import { damage, fingerprint } from '../../harness/pool-file.js';
import { runCli } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';
import { checkStore } from '../../harness/store-check.js';

const SMALL = noise('small', 100);
const LARGE = noise('large', 900 * KiB);
const DEEP_IN_LARGE = LARGE.slice(700_001, 700_017);

async function startWithKeys(t) {
  const sidecar = await startSidecar(t, { poolSize: '16MiB' });
  const client = await connectResp(t, sidecar);
  await client.call('SET', 'small', 'an older value');
  const entries = { before: 'b', small: SMALL, large: LARGE, after: 'a' };
  for (const entry of Object.entries(entries)) await client.call('SET', ...entry);
  return { sidecar, client };
}

const check = (dataDir) => runCli(['check', '--data-dir', dataDir]);

test.serial('check refuses a running store, and passes it untouched once stopped', async (t) => {
  const { sidecar, client } = await startWithKeys(t);
  const refusal = await check(sidecar.dataDir);
  t.true(refusal.code > 0);
  t.regex(refusal.output, /in use|running|locked|another/i);
  t.is(await client.call('GET', 'after'), 'a');

  await sidecar.stop();
  const before = fingerprint(sidecar.poolFile);
  t.is((await check(sidecar.dataDir)).code, 0);
  t.like(await checkStore(sidecar), { code: 0, sound: true, keys: 4 });
  t.is(fingerprint(sidecar.poolFile), before);
});

test.serial('check finds the data directory as serve does', async (t) => {
  const { sidecar } = await startWithKeys(t);
  await sidecar.stop();
  const config = path.join(scratchDir(t), 'nearstore.yaml');
  fs.writeFileSync(config, `dataDir: ${sidecar.dataDir}`);
  const env = { NEARSTORE_CONFIG: config, NEARSTORE_DATA_DIR: '' };
  const { code, output } = await runCli(['check'], { env });
  t.is(code, 0, output);
  t.regex(output, /^Keys +4$/m);
});

test.serial('check fails where there is no store, and makes none', async (t) => {
  const dataDir = path.join(scratchDir(t), 'nothing');
  const { code, output } = await check(dataDir);
  t.true(code > 0);
  t.true(output.includes(dataDir), output);
  t.false(fs.existsSync(dataDir));
});

test.serial('a pool that was cut short is refused by check and by serve', async (t) => {
  const { sidecar } = await startWithKeys(t);
  await sidecar.stop();
  fs.truncateSync(sidecar.poolFile, 5 * MiB);
  t.true((await check(sidecar.dataDir)).code > 0);
  t.true((await sidecar.startRefused()).code > 0);
});

test.serial('a damaged value gives IOERR and 500, until it is written again', async (t) => {
  const { sidecar, client } = await startWithKeys(t);
  damage(sidecar.poolFile, SMALL);
  t.regex((await client.call('GET', 'small')).error, /^IOERR /);
  assertProblem(t, await new HttpClient(sidecar).get('small'), 500);
  t.deepEqual(await client.call('MGET', 'before', 'after'), ['b', 'a']);
  t.is(await client.call('SET', 'small', 'mended'), 'OK');
  t.is(await client.call('GET', 'small'), 'mended');
});

test.serial('damage deep in a large value is never served as a whole reply', async (t) => {
  const { sidecar, client } = await startWithKeys(t);
  damage(sidecar.poolFile, DEEP_IN_LARGE);
  // A reply that has begun can only be cut short.
  const overResp = await client.call('GET', 'large').catch(() => 'cut short');
  t.regex(overResp.error ?? digest(overResp), /^IOERR |^cut short$/);
  const overHttp = await new HttpClient(sidecar).get('large').catch(() => 'cut short');
  t.regex(String(overHttp.status ?? overHttp), /^500$|^cut short$/);
  t.is(await (await connectResp(t, sidecar)).call('GET', 'after'), 'a');
});

for (const [name, text] of Object.entries({ small: SMALL, large: DEEP_IN_LARGE })) {
  test.serial(`check finds one flipped bit in a ${name} value`, async (t) => {
    const { sidecar } = await startWithKeys(t);
    await sidecar.stop();
    damage(sidecar.poolFile, text);
    const report = await checkStore(sidecar);
    t.like(report, { code: 1, sound: false });
    t.true(report.problems.length > 0);
  });
}

test.serial('recovery past a damaged value revives no older one, and loses no other', async (t) => {
  const { sidecar } = await startWithKeys(t);
  await sidecar.stop();
  damage(sidecar.poolFile, SMALL);
  await sidecar.start();
  const client = await connectResp(t, sidecar);
  t.regex(JSON.stringify(await client.call('GET', 'small')), /"IOERR /);
  t.deepEqual(
    digest(await client.call('MGET', 'before', 'large', 'after')),
    digest(['b', LARGE, 'a']),
  );
});

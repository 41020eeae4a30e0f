// A real sidecar on a device that cannot read some pages, or that has lost power unsafely.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { metricsWhen } from '../../harness/metrics.js';
import { runCli, runProgram } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';
import { Dataset, startTiered } from '../tiers/tiered-sidecar.js';

const PAGE = 4 * KiB;
const VALUE = noise('value', 40 * KiB);
const LIBRARY = path.resolve('build', `failing-device-${process.pid}.so`);

test.before(async (t) => {
  const source = path.join(import.meta.dirname, 'failing_device.cc');
  const flags = ['-std=c++20', '-shared', '-fPIC', '-Wl,--no-as-needed', '-lpmem2'];
  t.is((await runProgram('c++', [source, ...flags, '-o', LIBRARY])).output, '');
});
test.after.always(() => fs.rmSync(LIBRARY, { force: true }));

/** See failing_device.cc for the names. */
function failingDevice(t) {
  const directory = scratchDir(t);
  const env = { LD_PRELOAD: LIBRARY, FAILING_DEVICE: directory };
  const check = async ({ dataDir }, ...flags) => {
    const args = ['check', '--data-dir', dataDir, '--json', ...flags];
    const { code, stdout, stderr } = await runCli(args, { env });
    return { code, stderr, ...JSON.parse(stdout || '{}') };
  };
  const set = (name, text = '') => fs.writeFileSync(path.join(directory, name), String(text));
  return { env, check, set, faults: () => fs.readdirSync(directory) };
}

function pageInside(file, value) {
  const start = fs.readFileSync(file).indexOf(value.slice(0, 1000), 0, 'latin1');
  return start === -1 ? undefined : start - (start % PAGE) + 2 * PAGE;
}

async function startWithKeys(t, options) {
  const device = failingDevice(t);
  const sidecar = await startSidecar(t, { poolSize: '16MiB', env: device.env, ...options });
  const call = async (...words) => (await connectResp(t, sidecar)).call(...words);
  await call('SET', 'first', 'kept');
  await call('SET', 'fragile', VALUE);
  await call('SET', 'last', 'kept');
  return { device, sidecar, call };
}

for (const media of ['file', 'emulated-pmem']) {
  test(`${media}: an unreadable page in a value costs that key`, async (t) => {
    const { device, sidecar, call } = await startWithKeys(t, { media });
    // A start reads the values of the segments that it seals, and no others.
    await sidecar.restart();
    await sidecar.stop();
    const page = pageInside(sidecar.poolFile, VALUE);
    device.set(`pool.${page}`);
    await sidecar.start();
    t.regex((await call('GET', 'fragile')).error, /^IOERR/);
    t.is(await call('GET', 'last'), 'kept');
    t.regex((await call('SET', 'later', 'v')).error, new RegExp(`^IOERR.*byte ${page}.*--salvage`));
    await metricsWhen(sidecar, 'the failure shows', (all) => all['medium_failed{tier="0"}'] === 1);
    await sidecar.stop();

    const { code, problems } = await device.check(sidecar);
    t.is(code, 1);
    t.is(problems[0], `the device cannot read the 4096 bytes at byte ${page}`);
    t.regex(problems[1], /key "fragile"/);
    t.like(await device.check(sidecar, '--salvage'), { code: 0, keys: 2 });
    t.deepEqual(device.faults(), []);
    await sidecar.start();
    t.deepEqual(await call('MGET', 'first', 'fragile', 'last'), ['kept', null, 'kept']);
    t.is(await call('SET', 'later', 'v'), 'OK');
  });
}

test('unreadable headers stop the start with a way out, and check names every page', async (t) => {
  const { device, sidecar, call } = await startWithKeys(t);
  await sidecar.stop();
  // A superblock, a segment's header, and two pages that hold nothing.
  const pages = [0, 64 * KiB, 5 * MiB, 16 * MiB - PAGE];
  for (const page of pages) device.set(`pool.${page}`);
  const refusal = await sidecar.startRefused();
  t.like(refusal, { code: 1, signal: null });
  t.regex(refusal.output, /cannot read the 4096 bytes at byte \d+.*--salvage/);

  const { problems } = await device.check(sidecar);
  const named = problems.flatMap((text) => /cannot read .* at byte (\d+)/.exec(text)?.[1] ?? []);
  t.deepEqual(named.map(Number), pages);
  t.like(await device.check(sidecar, '--salvage'), { code: 0, keys: 1 });
  await sidecar.start();
  t.deepEqual(await call('MGET', 'first', 'fragile', 'last'), [null, null, 'kept']);
});

test('a write that lands on an unreadable page is not acknowledged', async (t) => {
  const { device, sidecar, call } = await startWithKeys(t, { durability: 'process' });
  await sidecar.stop();
  device.set(`pool.${64 * KiB + MiB + PAGE}`);
  await sidecar.start();
  t.regex((await call('SET', 'later', VALUE)).error, /^IOERR.*cannot read/);
  t.is(await call('GET', 'first'), 'kept');
});

test('a pool that is cut short under a running sidecar gives IOERR', async (t) => {
  const { sidecar, call } = await startWithKeys(t, { env: {} });
  fs.truncateSync(sidecar.poolFile, pageInside(sidecar.poolFile, VALUE));
  t.regex((await call('GET', 'last')).error, /^IOERR/);
  t.is(await call('GET', 'first'), 'kept');
});

test("unreadable pages of a tier cost their values, and not the tier's other keys", async (t) => {
  const device = failingDevice(t);
  const sidecar = await startTiered(t, { far: '16MiB' }, { tieringPolicy: 'lru' });
  const dataset = new Dataset(100, [100 * KiB]);
  await dataset.write(t, sidecar);
  await sidecar.stop();
  device.set('tier.0');
  device.set(`tier.${64 * KiB + 2 * PAGE}`);
  t.regex((await device.check(sidecar)).problems.join(), /a header of the tier.*"key:\d+"/);
  t.like(await device.check(sidecar, '--salvage'), { code: 0, keys: 99 });
  t.deepEqual(device.faults(), []);

  await sidecar.start({ env: device.env });
  const client = await connectResp(t, sidecar);
  for (const key of await client.scanAll()) {
    t.is(digest(await client.call('GET', key)), digest(dataset.valueOf(key)));
  }
});

async function startOnDax(t) {
  const { device, sidecar, call } = await startWithKeys(t);
  device.set('shutdowns', 7);
  await sidecar.restart();
  t.is((await sidecar.stats()).storage.media, 'pmem');
  return { device, sidecar, call };
}

test('a bad block that libpmem2 lists stops the start, until a salvage clears it', async (t) => {
  const { device, sidecar, call } = await startOnDax(t);
  await sidecar.stop();
  const page = pageInside(sidecar.poolFile, VALUE);
  device.set('bad-block', page);
  const problem = `the device cannot read the 4096 bytes at byte ${page}`;
  t.regex((await sidecar.startRefused()).output, new RegExp(`${problem}.*--salvage`));
  t.like(await device.check(sidecar), { code: 1, problems: [problem] });
  t.like(await device.check(sidecar, '--salvage'), { code: 0, keys: 2 });
  await sidecar.start();
  t.deepEqual(await call('MGET', 'first', 'fragile'), ['kept', null]);
});

test('an unsafe shutdown stops the start only if the pool was open', async (t) => {
  const { device, sidecar, call } = await startOnDax(t);
  await sidecar.stop();
  device.set('shutdowns', 8);
  await sidecar.start();
  await sidecar.kill();
  await sidecar.start();

  await sidecar.kill();
  device.set('shutdowns', 9);
  t.regex((await sidecar.startRefused()).output, /unsafe shutdown.*--salvage/);
  t.regex((await device.check(sidecar)).problems.join(), /unsafe shutdown/);
  const { code, salvaged } = await device.check(sidecar, '--salvage');
  t.is(code, 0);
  t.regex(salvaged.join(), /^accepted an unsafe shutdown/);
  await sidecar.start();
  t.is(await call('GET', 'last'), 'kept');
});

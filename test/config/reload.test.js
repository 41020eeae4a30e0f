import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { Configuration } from '../../dist/sidecar/config/configuration.js';
import { scratchDir } from '../harness/scratch.js';

const batchYaml = (threads) => `pools: { batch: ${threads} }\n`;

async function watch(t, config, flags = {}) {
  const configuration = await Configuration.load({ config, ...flags }, {});
  const stop = new AbortController();
  t.teardown(() => stop.abort());
  const reloads = configuration.reloads(stop.signal);
  return { configuration, nextReload: async () => (await reloads.next()).value, stop };
}

function createFile(t) {
  const file = path.join(scratchDir(t), 'ns.yaml');
  fs.writeFileSync(file, batchYaml(1));
  return file;
}

test('a file is reloaded when it is written in place, or renamed over', async (t) => {
  const file = createFile(t);
  const { nextReload } = await watch(t, file);
  fs.writeFileSync(file, batchYaml(2));
  t.like(await nextReload(), {
    settings: { pools: { batch: 2 } },
    previous: { pools: { batch: 1 } },
  });
  fs.writeFileSync(`${file}.new`, 'pools: { interactive: 3 }');
  fs.renameSync(`${file}.new`, file);
  t.deepEqual((await nextReload()).settings.pools, { interactive: 3 });
});

test('a file is reloaded each time Kubernetes swaps the symlink above it', async (t) => {
  const at = path.join.bind(path, scratchDir(t));
  const publish = (threads) => {
    fs.mkdirSync(at(`..${threads}`));
    fs.writeFileSync(at(`..${threads}`, 'ns.yaml'), batchYaml(threads));
    fs.symlinkSync(`..${threads}`, at('..data_tmp'));
    fs.renameSync(at('..data_tmp'), at('..data'));
    fs.rmSync(at(`..${threads - 1}`), { recursive: true, force: true });
  };
  publish(1);
  fs.symlinkSync('..data/ns.yaml', at('ns.yaml'));
  const { nextReload } = await watch(t, at('ns.yaml'));
  for (const threads of [2, 3]) {
    publish(threads);
    t.is((await nextReload()).settings.pools.batch, threads);
  }
});

test('a bad edit or a lost file changes nothing, and the next good edit applies', async (t) => {
  const file = createFile(t);
  const { configuration, nextReload } = await watch(t, file);
  fs.writeFileSync(file, `${batchYaml(2)}media: tape\n`);
  t.regex((await nextReload()).message, /ns\.yaml:2: media/);
  fs.rmSync(file);
  t.regex((await nextReload()).message, /no such file/);
  t.deepEqual(configuration.settings.pools, { batch: 1 });

  fs.writeFileSync(file, batchYaml(4));
  await nextReload();
  t.deepEqual(configuration.settings.pools, { batch: 4 });
});

test('a change that needs a restart is named and not applied, unless a flag hides it', async (t) => {
  const file = createFile(t);
  const { nextReload } = await watch(t, file, { media: 'file' });
  fs.writeFileSync(file, `${batchYaml(2)}durability: process\nmedia: pmem\n`);
  const { settings, needRestart } = await nextReload();
  t.deepEqual(needRestart, ['durability']);
  t.like(settings, { durability: 'power', media: 'file', pools: { batch: 2 } });
});

test('reloading ends with its signal', async (t) => {
  const { nextReload, stop } = await watch(t, createFile(t));
  const pending = nextReload();
  stop.abort();
  t.is(await pending, undefined);
});

import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { MiB } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { prepareSidecar } from '../../harness/sidecar.js';

/** Replaces the file by renaming, as editors and Kubernetes do. */
function writeConfig(sidecar, text) {
  const file = path.join(sidecar.directory, 'config.yaml');
  fs.writeFileSync(`${file}.new`, text);
  fs.renameSync(`${file}.new`, file);
  return file;
}

function poolsYaml(interactive, batch) {
  return `pools: { interactive: ${interactive}, batch: ${batch} }\n`;
}

async function threadCounts(sidecar) {
  const { lanes } = await (await fetch(`${sidecar.adminUrl}/v1/stats`)).json();
  return [lanes.interactive.threads, lanes.batch.threads];
}

function poolsBecome(sidecar, ...counts) {
  const haveChanged = async () => String(await threadCounts(sidecar)) === String(counts);
  return eventually(`the pools have ${counts.join(' and ')} threads`, haveChanged);
}

const VARIABLE = { NEARSTORE_POOL_SIZE: '24MiB' };

for (const [title, options, expectedMiB] of [
  ['the YAML file beats the default', { poolSize: undefined }, 16],
  ['a variable beats the YAML file', { poolSize: undefined, env: VARIABLE }, 24],
  ['a flag beats a variable', { poolSize: '32MiB', env: VARIABLE }, 32],
]) {
  test.serial(title, async (t) => {
    const sidecar = prepareSidecar(t, options);
    await sidecar.start({ config: writeConfig(sidecar, 'poolSize: 16MiB\n') });
    t.is(fs.statSync(sidecar.poolFile).size, expectedMiB * MiB);
  });
}

test.serial('settings from all three places combine', async (t) => {
  const sidecar = prepareSidecar(t, { dataDir: undefined, socketDir: undefined });
  const config = writeConfig(sidecar, `dataDir: ${sidecar.dataDir}\n`);
  await sidecar.start({
    env: { NEARSTORE_CONFIG: config, NEARSTORE_SOCKET_DIR: sidecar.socketDir },
  });
  t.is(fs.statSync(sidecar.poolFile).size, 64 * MiB);
});

test.serial('a misspelt key in the file is refused at start, by name', async (t) => {
  const sidecar = prepareSidecar(t);
  const config = writeConfig(sidecar, 'poolSise: 16MiB\n');
  const { code, output } = await sidecar.startRefused({ config });
  t.true(code > 0);
  t.regex(output, /poolSise/);
});

test.serial('a bad edit keeps the last good settings', async (t) => {
  const sidecar = prepareSidecar(t);
  await sidecar.start({ config: writeConfig(sidecar, poolsYaml(3, 2)) });
  t.deepEqual(await threadCounts(sidecar), [3, 2]);

  for (const text of ['pools: { interactive: [', poolsYaml(1, 33), poolsYaml(0, 1)]) {
    const logLength = sidecar.output.length;
    writeConfig(sidecar, text);
    await eventually('the edit is logged', () => /config/i.test(sidecar.output.slice(logLength)));
    t.deepEqual(await threadCounts(sidecar), [3, 2]);
  }
  writeConfig(sidecar, poolsYaml(1, 4));
  await poolsBecome(sidecar, 1, 4);
});

test.serial('pools are resized under load without losing or reordering a request', async (t) => {
  const sidecar = prepareSidecar(t);
  await sidecar.start({ config: writeConfig(sidecar, poolsYaml(2, 2)) });
  let isResizing = true;

  const count = async (requestClass, index) => {
    const client = await connectResp(t, sidecar);
    await client.call('NEARSTORE', 'CLASS', requestClass);
    for (let total = 0; isResizing; total += 20) {
      const expected = Array.from({ length: 20 }, (_, i) => total + i + 1);
      t.deepEqual(await client.pipeline(expected.map(() => ['INCR', `c${index}`])), expected);
    }
  };
  const resize = async () => {
    for (const counts of [
      [32, 1],
      [1, 32],
      [4, 4],
    ]) {
      writeConfig(sidecar, poolsYaml(...counts));
      await poolsBecome(sidecar, ...counts);
    }
  };
  const load = ['interactive', 'batch', 'interactive', 'batch'].map(count);
  await Promise.all([...load, resize().finally(() => (isResizing = false))]);
});

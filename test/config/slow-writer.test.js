// Files that are written in place, as by `generate > nearstore.yaml`.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { MiB } from '../harness/bytes.js';
import { eventually } from '../harness/poll.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { prepareSidecar } from '../harness/sidecar.js';
import { asTenant, randomSecret, startTokenSidecar } from '../harness/tokens.js';

const YAML = `pools: { batch: 3 }
defaultTenant: { maxKeys: 9 }
tenants:
  etl: {}
  shop:
    weight: 2
    quota: 1MiB
`;

/** Resolves with the first entry that matches, of those that `act` brings about. */
async function logEntryAfter(sidecar, pattern, act) {
  const known = sidecar.output.length;
  act();
  const findLine = () =>
    sidecar.output
      .slice(known)
      .split('\n')
      .slice(0, -1)
      .find((line) => pattern.test(line));
  return JSON.parse(await eventually(`the log has ${pattern}`, findLine));
}

async function settingsIn(sidecar) {
  const { tenants, lanes } = await sidecar.stats();
  return { shop: tenants.shop.limits, etl: tenants.etl.limits, threads: lanes.batch.threads };
}

test('a file that is emptied, or cut short in a number, changes nothing', async (t) => {
  const sidecar = await startTokenSidecar(t, { yaml: YAML });
  const shop = await connectResp(t, await asTenant(sidecar, 'shop'));
  const before = await settingsIn(sidecar);
  const rewrite = (text) => () => fs.writeFileSync(sidecar.configFile, text);

  const entry = await logEntryAfter(sidecar, /are kept.*quota: none/, rewrite('# generated\n'));
  t.like(entry, { tenants: { shop: { quota: MiB } }, defaultTenant: { maxKeys: 9 } });
  t.regex((await shop.call('SET', 'large', 'x'.repeat(20e6))).error, /^OOM/);
  t.deepEqual(await settingsIn(sidecar), before);

  let writer;
  await logEntryAfter(sidecar, /still being written/, () => {
    writer = fs.openSync(sidecar.configFile, 'w');
    fs.writeSync(writer, YAML.replace(/MiB\n$/, ''));
  });
  t.deepEqual(await settingsIn(sidecar), before);
  t.is(await shop.call('SET', 'small', 'v'), 'OK');

  await logEntryAfter(sidecar, /configuration reloaded/, () => {
    fs.writeSync(writer, '0MiB\n');
    fs.closeSync(writer);
  });
  t.deepEqual(await settingsIn(sidecar), {
    ...before,
    shop: { ...before.shop, quotaBytes: 10 * MiB },
  });
});

test('a secret that is cut short does not replace the whole one', async (t) => {
  const sidecar = await startTokenSidecar(t);
  const caller = await asTenant(sidecar, 'shop');
  let writer;
  const entry = await logEntryAfter(sidecar, /secret file/, () => {
    writer = fs.openSync(sidecar.secretFile, 'w');
    fs.writeSync(writer, sidecar.secret.slice(0, 40));
  });
  t.regex(entry.reason, /still writing/);
  await t.notThrowsAsync(connectResp(t, caller));

  const reloaded = await logEntryAfter(sidecar, /secret file reloaded/, () => {
    fs.writeSync(writer, `${sidecar.secret.slice(40)}\n${randomSecret()}\n`);
    fs.closeSync(writer);
  });
  t.is(reloaded.secrets, 2);
});

function prepareWithOpenFile(t) {
  const sidecar = prepareSidecar(t);
  const config = path.join(sidecar.directory, 'config.yaml');
  return { sidecar, config, writer: fs.openSync(config, 'w') };
}

test('a start waits for the writer of its configuration', async (t) => {
  const { sidecar, config, writer } = prepareWithOpenFile(t);
  const started = sidecar.start({ config });
  await eventually('it waits', () =>
    /waiting for the program that is writing/.test(sidecar.output),
  );
  fs.writeSync(writer, 'poolSize: 16MiB\ndurability: process\n');
  fs.closeSync(writer);
  await started;
  t.is((await sidecar.stats()).storage.durability, 'process');
});

test('a start is refused while the writer gives nothing, and warns once it has gone', async (t) => {
  const { sidecar, config, writer } = prepareWithOpenFile(t);
  t.regex((await sidecar.startRefused({ config })).output, /is empty, and a program is still writ/);
  fs.closeSync(writer);
  await sidecar.start({ config });
  t.regex(sidecar.output, /the configuration file is empty, so no tenant has a limit/);
});

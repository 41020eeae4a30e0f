import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import test from 'ava';
import { Configuration } from '../../dist/sidecar/config/configuration.js';
import { MiB } from '../harness/bytes.js';
import { scratchDir } from '../harness/scratch.js';

test('with nothing given, the settings are the documented defaults', async (t) => {
  const configuration = await Configuration.load({}, { NEARSTORE_MEDIA: '' });
  t.deepEqual(configuration.settings, {
    dataDir: '.nearstore/data',
    socketDir: '.nearstore/run',
    poolSize: 1024 * MiB,
    media: 'auto',
    durability: 'power',
    auth: 'none',
    admin: { host: '127.0.0.1', port: 9470 },
    tieringPolicy: 'payback',
    traceSlowRate: 10,
    traceKeys: 'hide',
    gcPolicy: 'paced',
    control: 'apply',
    poolPolicy: 'dqn',
    exploration: 0.01,
    emulatedSlowdown: 100,
    kafkaTopicPrefix: 'nearstore.',
    sharedReplicas: 2,
    sharedPartitions: 32,
    sharedCheckpointAfter: 16 * MiB,
    placementPolicy: 'dqn',
    placementInterval: 10_000,
    pools: {},
    tenants: new Map(),
    defaultTenant: {},
  });
  t.false(configuration.isGiven('admin'));
});

test('a flag beats a variable, which beats the file', async (t) => {
  const file = path.join(scratchDir(t), 'ns.yaml');
  fs.writeFileSync(file, 'dataDir: file\nsocketDir: file\nadmin: 127.0.0.1:9470\n');
  const configuration = await Configuration.load(
    { dataDir: 'flag' },
    { NEARSTORE_CONFIG: file, NEARSTORE_DATA_DIR: 'variable', NEARSTORE_SOCKET_DIR: 'variable' },
  );
  t.like(configuration.settings, { dataDir: 'flag', socketDir: 'variable' });
  t.true(configuration.isGiven('admin'));
});

test('a home directory, a Kubernetes size and an IPv6 address are understood', async (t) => {
  const flags = { dataDir: '~/data', poolSize: '2Gi', admin: '[::1]:0' };
  t.like((await Configuration.load(flags, {})).settings, {
    dataDir: path.join(os.homedir(), 'data'),
    poolSize: 2048 * MiB,
    admin: { host: '::1', port: 0 },
  });
});

for (const [flags, environment, message] of [
  [{ media: 'tape' }, {}, /^--media: "tape" is not one of: auto, pmem, file, emulated-pmem$/],
  [{}, { NEARSTORE_POOL_SIZE: 'big' }, /^NEARSTORE_POOL_SIZE: "big" is not a size/],
  [{ auth: 'password' }, {}, /^--auth: "password" is not one of/],
  [{ admin: '9470' }, {}, /^--admin: "9470" is not HOST:PORT/],
  [{ admin: 'localhost:70000' }, {}, /^--admin: .*above 65535/],
  [{ dataDir: '' }, {}, /^--data-dir: the path is empty/],
]) {
  test(`${JSON.stringify({ ...flags, ...environment })} is refused with its source`, async (t) => {
    await t.throwsAsync(Configuration.load(flags, environment), { message });
  });
}

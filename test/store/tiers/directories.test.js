import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { Configuration } from '../../../dist/sidecar/config/configuration.js';
import { MiB } from '../../harness/bytes.js';
import { eventually } from '../../harness/poll.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';
import { assertSound, checkStore } from '../../harness/store-check.js';
import { Dataset, startTiered, tiersWhen } from './tiered-sidecar.js';

async function assertRefused(t, sidecar, changes, message) {
  const { code, output } = await sidecar.startRefused(changes);
  t.is(code, 1);
  t.regex(output, message);
}

test.serial(
  'a tier that is missing, foreign or cut short stops the start, and harms nothing',
  async (t) => {
    const sidecar = await startTiered(t, { far: '32MiB' });
    const far = path.join(sidecar.root, 'far');
    const data = new Dataset(180);
    await data.write(t, sidecar);
    const other = await startSidecar(t);
    await other.stop();
    await assertRefused(t, other, sidecar.tiers({ far: '32MiB' }), /far is in use/);
    await sidecar.stop();

    await assertRefused(t, sidecar, { args: [] }, /far holds \d+ values, and no --tier names it/);
    await assertRefused(t, other, sidecar.tiers({ far: '32MiB' }), /far belongs to another pool/);
    const dataDir = path.join(scratchDir(t), 'unmounted');
    await assertRefused(t, sidecar, { dataDir }, /unmounted has none/);
    t.false(fs.existsSync(dataDir));
    fs.cpSync(far, `${far}-moved`, { recursive: true });
    const both = sidecar.tiers({ far: '32MiB', 'far-moved': '32MiB' });
    await assertRefused(t, sidecar, both, /is given twice: one directory is a copy/);
    fs.truncateSync(path.join(far, 'tier'), MiB);
    await assertRefused(
      t,
      sidecar,
      sidecar.tiers({ fresh: '5MiB', far: '32MiB' }),
      /far is cut short/,
    );
    t.false(fs.existsSync(path.join(sidecar.root, 'fresh')));
    fs.writeFileSync(path.join(far, 'tier'), 'something else');
    await assertRefused(t, sidecar, {}, /tier is not a nearstore tier/);
    fs.rmSync(far, { recursive: true });
    await assertRefused(t, sidecar, {}, /far is missing, with \d+ values. Is its volume mounted\?/);
    t.false(fs.existsSync(far));
    t.regex((await checkStore(sidecar)).problems[0], /far is missing/);

    await sidecar.start(sidecar.tiers({ 'far-moved': '32MiB' }));
    await data.verify(t, sidecar);
    await sidecar.stop();
    await assertSound(t, sidecar);
  },
);

test.serial(
  'a tier is added, and others are drained and removed, with a kill on the way',
  async (t) => {
    const sidecar = await startTiered(t, { old: '32MiB' });
    const data = new Dataset(240);
    await data.write(t, sidecar);

    await sidecar.restart(sidecar.tiers({ fresh: '32MiB', old: 0 }));
    await tiersWhen(sidecar, 'draining has begun', ([, , old]) => old.movesOut > 0);
    await sidecar.kill();
    await sidecar.start();
    await data.verify(t, sidecar);
    await eventually('it says so', () => /old".*the tier is drained/.test(sidecar.output));
    await sidecar.stop();
    fs.rmSync(path.join(sidecar.root, 'old'), { recursive: true });

    await sidecar.start({ poolSize: '64MiB', ...sidecar.tiers({ fresh: 0 }) });
    await tiersWhen(sidecar, 'the pool has it all', ([, fresh]) => fresh.values === 0);
    await sidecar.restart({ args: [] });
    await data.verify(t, sidecar);
    t.deepEqual((await sidecar.stats()).tiers, []);
  },
);

test('tiers are given by flags, a variable or the file', async (t) => {
  const config = path.join(scratchDir(t), 'config.yaml');
  const tiersOf = async (flags, env = {}) => (await Configuration.load(flags, env)).settings.tier;
  const expected = [
    { directory: '/a,b:c', sizeBytes: 2 ** 31 },
    { directory: 'd', sizeBytes: 0 },
  ];
  t.deepEqual(await tiersOf({}, { NEARSTORE_TIER: '/a,b:c:2 GiB, d:0' }), expected);
  fs.writeFileSync(config, 'tier:\n  - /a,b:c:2Gi\n  - d:0\n');
  t.deepEqual(await tiersOf({ config }), expected);
  fs.writeFileSync(config, 'tier:\n  - a:1GiB\n  - ./a:2GiB\n');
  await t.throwsAsync(tiersOf({ config }), {
    message: /config.yaml:3: tier: .*\/a is given twice/,
  });
  for (const [tier, message] of [
    ['/mnt/ssd', /"\/mnt\/ssd" is not DIR:SIZE/],
    ['a:100', /"100" is no size for a tier/],
    ['a:1,500GiB', /"1,500GiB" is ambiguous/],
    ['a:1G,b:1G,c:1G,d:1G', /there are 4 tiers/],
  ]) {
    await t.throwsAsync(tiersOf({ tier }), { message });
  }
});

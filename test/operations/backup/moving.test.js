// `nearstore import --move-node-keys` on a lone node. cluster.test.js has it in a cluster.
import test from 'ava';
import { unpack } from '../../formats/fixture-files.js';
import { keysOf, POOL_KEYS } from '../../formats/stored-keys.js';
import { KiB, MiB, noise } from '../../harness/bytes.js';
import { damage } from '../../harness/pool-file.js';
import { runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { assertSound } from '../../harness/store-check.js';
import { startEmbedded } from './embedded.js';
import { inSharedScope, moveIn } from './streams.js';

const SHARED = { scope: 'shared' };

/** Also after a restart, and with a sound pool. */
async function assertMovesAll(t, store, options) {
  const before = await keysOf(store);
  t.deepEqual(await moveIn(store), {
    counts: { added: before.length },
    notes: [],
    cause: undefined,
  });
  await store.close();
  await store.engine.stop();
  await assertSound(t, store);
  const restarted = await startEmbedded(t, { ...options, dataDir: store.dataDir });
  t.deepEqual(await keysOf(restarted), inSharedScope(before));
}

test("a tenant's keys of the first release move, and one that differs waits for a choice", async (t) => {
  const store = await startEmbedded(t, { dataDir: unpack(t, 'pool-v1') });
  const command = ['import', '--move-node-keys', '--data-dir', store.dataDir];
  const move = (...args) => runCli([...command, '--tenant', 'default', ...args]);
  await store.put('tail:a', '1', SHARED);
  await store.put('empty', '', SHARED);

  const first = await move();
  t.is(first.code, 1);
  t.regex(first.stderr, /key "replaced" of tenant "default" in the node scope stays there/);
  t.regex(first.stderr, /key "tail:a" .* stays there: .*a counter of its own/);
  t.regex(first.stderr, /Moved 6 keys \(5 added, 1 already there, 2 not moved.*\n.*--existing/);
  const isMoved = ([tenant, , key]) =>
    tenant === 'default' && key !== 'replaced' && key !== 'tail:a';
  t.deepEqual(
    await keysOf(store),
    [
      ...inSharedScope(POOL_KEYS.filter(isMoved)),
      ...POOL_KEYS.filter((row) => !isMoved(row)),
      ['default', 'shared', 'tail:a', '1', 0n],
    ].sort(),
  );

  t.is((await move('--existing', 'keep')).code, 0);
  t.is(await store.get('replaced'), 'new');
  const last = await move('--existing', 'replace');
  t.is(last.code, 0);
  t.regex(last.stderr, /key "replaced" .* has replaced another value/);
  t.deepEqual(
    [await store.get('replaced'), await store.get('replaced', SHARED)],
    [undefined, 'new'],
  );

  t.regex((await move('backup')).stderr, /takes no file/);
  t.regex((await moveIn(store, { tenant: 'typo' })).cause, /knows no tenant named "typo"/);
});

test('a key that a merge has set aside stays in the node scope', async (t) => {
  const store = await startEmbedded(t);
  await store.put('nearstore:unmerged:key', 'mine');
  t.deepEqual((await moveIn(store)).counts, {});
  t.is(await store.get('nearstore:unmerged:key'), 'mine');
});

test('a move needs no room in a full pool, or in a quota that is exceeded', async (t) => {
  const store = await startEmbedded(t);
  await store.put('large', noise('large', 4 * MiB), { ttlMs: 3_600_000 });
  const fill = async () => {
    for (let index = 0; ; index += 1) await store.put(`key ${index}`, noise(index, 8 * KiB));
  };
  await t.throwsAsync(fill, { code: 'OOM' });
  store.engine.configureTenants({ tenants: {}, defaultTenant: { quotaBytes: MiB, maxKeys: 1 } });
  await assertMovesAll(t, store);
});

test('values on a tier move too, past the quota', async (t) => {
  const options = { tiers: [{ directory: scratchDir(t), sizeBytes: 32 * MiB }] };
  const store = await startEmbedded(t, options);
  for (let index = 0; index < 120; index += 1) {
    await store.put(`key ${index}`, noise(index, (index % 2 === 0 ? 10 : 200) * KiB));
  }
  t.true(store.engine.stats().tiers[1].values > 0);
  store.engine.configureTenants({ tenants: {}, defaultTenant: { quotaBytes: MiB } });
  await assertMovesAll(t, store, options);
});

test('an unreadable key is named, and the others move', async (t) => {
  const store = await startEmbedded(t);
  await store.put('good', 'sound');
  await store.put('bad', 'rotten-value');
  damage(store.engine.storage.poolFile, 'rotten-value');
  const { counts, notes } = await moveIn(store);
  t.deepEqual(counts, { added: 1, lost: 1 });
  t.regex(notes[0], /key "bad" .* stays there: .*damaged/);
});

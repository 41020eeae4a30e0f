// `nearstore import --move-node-keys` on a lone node. cluster.test.js has it in a cluster.
import test from 'ava';
import { decodeEntries } from '../../../dist/sidecar/bulk/format/entries.js';
import { LocalKeySpace } from '../../../dist/sidecar/bulk/local-key-space.js';
import { keysOfPage, nameOf } from '../../../dist/sidecar/cluster/bulk/copies.js';
import { moveIntoCluster } from '../../../dist/sidecar/operations/backup/moving/cluster-move.js';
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

test('a write that comes between a copy and the removal of its original counts', async (t) => {
  // A second store stands for the cluster, which loads keys by the same rules.
  const [node, cluster] = await Promise.all([startEmbedded(t), startEmbedded(t)]);
  const from = { tenant: 'default', scope: 'node' };
  const space = new LocalKeySpace(cluster.engine.bulk, from);
  const large = noise('large', MiB);
  const before = {
    early: 'first',
    changed: 'first',
    deleted: 'first',
    disputed: 'first',
    counted: '2',
    calm: 'v',
    large,
  };
  for (const [key, value] of Object.entries(before)) await node.put(key, value);
  await cluster.put('counted', '2');
  const races = {
    changed: () => node.put('changed', 'later'),
    deleted: () => node.engine.delete('deleted'),
    disputed: () =>
      Promise.all([node.put('disputed', 'later'), cluster.put('disputed', 'of another node')]),
    large: () => node.put('large', 'later'),
  };
  const thenRace = async (keys, rule, loading) => {
    const loaded = await loading;
    for (const key of rule === 'drop' ? [] : keys) await races[key]?.();
    t.false(keys.map(String).includes('early'), 'a value that has changed already is not copied');
    return loaded;
  };
  const to = {
    load: (entries, rule) =>
      thenRace(
        decodeEntries(entries).map(({ key }) => key),
        rule,
        space.load(entries, rule),
      ),
    loadLarge: (head, parts, rule) =>
      thenRace([head.key], rule, space.loadLarge(head, parts, rule)),
  };

  const move = {
    engine: node.engine,
    from,
    to,
    rule: 'move',
    signal: new AbortController().signal,
  };
  const fates = {};
  for await (const page of new LocalKeySpace(node.engine.bulk, from).pages()) {
    await node.put('early', 'later');
    const { copies, changed } = await moveIntoCluster(move, keysOfPage(page));
    for (const { original, outcome } of copies) fates[nameOf(original)] = outcome;
    for (const original of changed) fates[nameOf(original)] = 'changed';
  }
  const rowOf = async (key) => [key, [fates[key], await node.get(key), await cluster.get(key)]];
  t.deepEqual(Object.fromEntries(await Promise.all(Object.keys(before).map(rowOf))), {
    early: ['changed', 'later', undefined],
    changed: ['changed', 'later', undefined],
    deleted: ['changed', undefined, undefined],
    disputed: ['changed', 'later', 'of another node'],
    counted: ['kept', '2', '2'],
    calm: ['added', undefined, 'v'],
    large: ['changed', 'later', undefined],
  });
});

import test from 'ava';
import { MiB, noise } from '../harness/bytes.js';
import { startCluster } from '../harness/cluster.js';
import { startEmbedded } from './embedded.js';
import { contentsOf, exportFrom, exportOf, importInto } from './streams.js';

test("a cluster's shared scope goes in and out through a node that holds none of it", async (t) => {
  const cluster = await startCluster(t, { nodes: 2, sharedPartitions: 2, sharedReplicas: 1 });
  const [a, b] = cluster.nodes;
  await cluster.place(() => ['a']);
  const shop = { tenant: 'shop', scope: 'shared' };
  const alone = await startEmbedded(t);
  const small = Array.from({ length: 150 }, (_, index) => [`\xff${index}`, 'v'.repeat(index)]);
  await importInto(alone, exportOf(shop, [...small, ['timed', 'soon', Date.now() + 3_600_000]]));
  await alone.put('large', noise('large', 2 * MiB + 1), { ...shop, ttlMs: 3_600_000 });
  await alone.put('own', 'of the node', { tenant: 'shop' });
  const bytes = await exportFrom(alone);
  const expected = await contentsOf(bytes);
  const shared = expected.filter(([, scope]) => scope === 'shared');

  t.deepEqual((await importInto(b, bytes)).counts, { added: 153 });
  t.deepEqual(await contentsOf(await exportFrom(b)), expected);
  t.deepEqual(await contentsOf(await exportFrom(a)), shared);
  t.deepEqual((await importInto(a, bytes, { scope: 'shared' })).counts, { unchanged: 152 });

  const other = exportOf(shop, [['large', 'small now']]);
  t.deepEqual((await importInto(b, other)).counts, { kept: 1 });
  t.deepEqual((await importInto(b, other, { replaces: true })).counts, { replaced: 1 });

  // Node b has had no time to hear of this tenant.
  await importInto(a, exportOf({ tenant: 'new', scope: 'shared' }, [['k', 'v']]));
  const after = await contentsOf(await exportFrom(b, { scope: 'shared' }));
  t.deepEqual(after[0], ['new', 'shared', 'k', 'v', 0n]);
  t.deepEqual(after[1], ['shop', 'shared', 'large', 'small now', 0n]);
});

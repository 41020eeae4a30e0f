// The shared keys of a lone node that joins a cluster, and the fences on work that loads keys.
import test from 'ava';
import { SharedTenant } from '../../dist/sidecar/cluster/tenants/shared-tenant.js';
import { TenantConversion } from '../../dist/sidecar/cluster/conversion/first-release/tenant-conversion.js';
import { Adoption } from '../../dist/sidecar/cluster/orphans/adoption.js';
import { TenantMerge } from '../../dist/sidecar/cluster/orphans/tenant-merge.js';
import { OUTCOMES } from '../../dist/sidecar/engine/bulk-types.js';
import { StoreError } from '../../dist/sidecar/engine/store-error.js';
import { unpack } from '../formats/fixture-files.js';
import { digest, KiB, MiB, noise } from '../harness/bytes.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { connectShared, startCluster } from '../harness/cluster/cluster.js';
import { embedCluster } from '../harness/cluster/embedded-cluster.js';
import { shareKafka } from '../harness/cluster/kafka.js';
import { callUntilServed } from '../harness/cluster/retries.js';
import { eventually } from '../harness/poll.js';
import { asTenant } from '../harness/tokens.js';
import { startEmbedded } from '../operations/backup/embedded.js';
import { keysFrame } from '../operations/backup/streams.js';

shareKafka(test);

const ALONE = { kafka: undefined, peer: undefined };
const start = (t, options) =>
  startCluster(t, { kafka: t.context.kafka, sharedPartitions: 2, ...options });
const join = (cluster, node) =>
  node.restart({ kafka: cluster.kafka.brokers, peer: node.peerAddress });
const connectAs = async (t, node, tenant) => connectShared(t, await asTenant(node, tenant));
const entriesOf = (...keys) => keysFrame(keys.map((key) => [key, 'loaded'])).payload;

async function startAlone(cluster, changes) {
  const node = await cluster.prepareNode(changes);
  await node.start(ALONE);
  return node;
}

test.serial(
  "the first release's keys merge one by one, and later ones are only compared",
  async (t) => {
    const cluster = await start(t, { nodes: 1, auth: 'token' });
    const [own, shop] = await Promise.all(
      ['default', 'shop'].map((name) => connectAs(t, cluster.nodes[0], name)),
    );
    await own.call('SET', 'replaced', 'theirs');
    await shop.pipeline([
      ['SET', 'same', 'v'],
      ['SET', 'disputed', 'theirs'],
    ]);
    const node = await startAlone(cluster, { dataDir: unpack(t, 'pool-v1'), poolSize: '16MiB' });
    const large = noise('large', MiB);
    const later = [
      ['same', 'v', 'EX', 9000],
      ['disputed', 'mine'],
      ['missing', large, 'EX', 9000],
    ];
    await (await connectAs(t, node, 'shop')).pipeline(later.map((words) => ['SET', ...words]));
    const nodeScope = async (tenant) => connectResp(t, await asTenant(node, tenant));
    await (await nodeScope('shop')).call('SET', 'nearstore:unmerged:disputed', 'taken');

    await join(cluster, node);
    // It never answers as if the key were missing.
    t.is(
      await callUntilServed(await connectAs(t, node, 'shop'), 'GET', 'before the flush'),
      'kept',
    );
    t.is(await callUntilServed(await connectAs(t, node, 'default'), 'GET', 'replaced'), 'theirs');
    t.deepEqual(await shop.call('MGET', 'before the flush', 'disputed', 'missing'), [
      'kept',
      'theirs',
      null,
    ]);
    t.is(
      await (await nodeScope('default')).call('GET', 'nearstore:unmerged:replaced'),
      'in the shared scope',
    );
    const setAside = await nodeScope('shop');
    t.is(await setAside.call('GET', 'nearstore:unmerged:nearstore:unmerged:disputed'), 'mine');
    t.is(digest(await setAside.call('GET', 'nearstore:unmerged:missing')), digest(large));
    t.true((await setAside.call('TTL', 'nearstore:unmerged:missing')) > 8000);
    t.like((await node.stats()).shared, { mergedKeys: 2, unmergedKeys: 3, strandedKeys: 0 });
    t.regex(node.output, /other values for some shared keys/);

    await node.restart(ALONE);
    t.regex((await (await connectAs(t, node, 'shop')).call('GET', 'same')).error, /^NOCLUSTER /);
  },
);

test.serial(
  'a node that is more than half full founds a cluster with all its keys, through a kill',
  async (t) => {
    const cluster = await start(t, { nodes: 0 });
    const node = await startAlone(cluster);
    const keys = Array.from({ length: 3500 }, (_, index) => `key ${index}`);
    const valueOf = (key) => noise(key, 10 * KiB);
    await (
      await connectShared(t, node)
    ).pipeline([
      ...keys.map((key) => ['SET', key, valueOf(key)]),
      ['SET', 'large', noise('large', MiB), 'EX', 9000],
    ]);

    await join(cluster, node);
    await eventually('some keys are in', async () => (await node.stats()).shared.mergedKeys > 0);
    await node.kill();
    await node.start();
    const client = await connectShared(t, node);
    t.is(await callUntilServed(client, 'DBSIZE'), keys.length + 1);
    const values = await client.pipeline(keys.map((key) => ['GET', key]));
    t.deepEqual(
      keys.filter((key, index) => values[index] !== valueOf(key)),
      [],
    );
    t.true((await client.call('TTL', 'large')) > 8000);
    t.like((await node.stats()).shared, { unmergedKeys: 0, strandedKeys: 0 });
  },
);

test('a key of the first release that finds no room stays, and merges when there is some', async (t) => {
  const { engine } = await startEmbedded(t, { dataDir: unpack(t, 'pool-v1') });
  const tenant = new SharedTenant(
    { engine, partitions: 1, signal: new AbortController().signal },
    'shop',
  );
  const caller = { tenant: 'shop', scope: 'shared' };
  const mergeWith = async (loadKeys) => {
    tenant.layout = async () => 'whole';
    tenant.call = async (words) => (words.at(-1).length === 0 ? Buffer.of() : loadKeys());
    const tally = { merged: 0, unmerged: 0 };
    const merge = new TenantMerge(tenant, tally);
    await merge.merge();
    return { ...tally, stranded: merge.strandedKeys };
  };
  const full = () => Promise.reject(new StoreError('OOM', 'the pool is full'));
  t.deepEqual(await mergeWith(full), { merged: 0, unmerged: 0, stranded: 1 });
  t.is(String(await engine.get('before the flush', caller)), 'kept');
  const added = () => Buffer.of(OUTCOMES.indexOf('added'));
  t.deepEqual(await mergeWith(added), { merged: 1, unmerged: 0, stranded: 0 });
  t.is(await engine.get('before the flush', caller), undefined);
});

for (const layout of ['whole', 'sharded']) {
  test(`nobody sees a ${layout} tenant until all of its keys are adopted`, async (t) => {
    const { engine, owners } = await embedCluster(t, t.context.kafka, 4);
    const tenant = new SharedTenant(owners, 'new');
    const caller = { tenant: 'new', scope: 'shared' };
    const first = await Adoption.claim(tenant, layout);
    const killed = first.run(async (loader) => {
      await loader.load(entriesOf('a', 'b', 'c'), 'merge');
      throw new Error('killed');
    });
    await t.throwsAsync(killed, { message: 'killed' });
    // Long enough for the home's owner to have looked at the freeze several times.
    await t.throwsAsync(engine.put('a', 'of a client', caller), { code: 'TRYAGAIN' });

    const resumed = await Adoption.claim(tenant, layout);
    await resumed.run((loader) => loader.load(entriesOf('c', 'd'), 'merge'));
    t.is(await tenant.layout(), layout);
    t.deepEqual((await engine.call(['keys', '*'], caller)).map(String).sort(), [
      'a',
      'b',
      'c',
      'd',
    ]);
    for (const key of 'abcd') await engine.delete(key, caller);
    t.is(await Adoption.claim(tenant, layout), undefined);
  });

  test(`a converter that was paused writes nothing to a ${layout} tenant that is served`, async (t) => {
    const { engine, owners } = await embedCluster(t, t.context.kafka, 4);
    const caller = { tenant: 'old', scope: 'shared' };
    const open = (wanted) => TenantConversion.open(new SharedTenant(owners, 'old'), wanted);
    const sourceOf = (bytes) => ({
      sizeBytes: bytes.length,
      readInto: async (target, at) => bytes.copy(target, 0, at),
    });
    const large = { key: Buffer.from('large'), sizeBytes: MiB, deadlineMs: 0n };
    const loadAll = async (conversion) => {
      await conversion.load({ bytes: sourceOf(entriesOf('a', 'b', 'c', 'd')) });
      await conversion.load({ large, bytes: sourceOf(Buffer.alloc(MiB)) });
    };
    const paused = await open(layout);
    const successor = await open(layout === 'whole' ? 'sharded' : 'whole');
    t.is(successor.layout, layout);
    await loadAll(successor);
    await successor.close();

    await engine.put('a', 'of a client', caller);
    for (const key of ['b', 'c', 'd', 'large']) t.true(await engine.delete(key, caller));
    await loadAll(paused);
    t.is(await open(layout), undefined);
    t.deepEqual((await engine.call(['keys', '*'], caller)).map(String), ['a']);
    t.is(String(await engine.get('a', caller)), 'of a client');
  });
}

test('a tenant whose adopter stays away is served again, and the adopter adds no more', async (t) => {
  const { engine, owners } = await embedCluster(t, t.context.kafka, 2);
  const tenant = new SharedTenant(owners, 'new');
  const adoption = await Adoption.claim(tenant, 'whole');
  await tenant.setFacts(tenant.home, {}, { 'adoption-until': String(Date.now() - 1) });
  await tenant.retrying(() => engine.put('a', 'of a client', { tenant: 'new', scope: 'shared' }));
  await t.throwsAsync(
    adoption.run((loader) => loader.load(entriesOf('b'), 'merge')),
    { code: 'CONDITION_FAILED' },
  );
  t.is(await Adoption.claim(tenant, 'whole'), undefined);
});

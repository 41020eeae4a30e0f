import fs from 'node:fs';
import test from 'ava';
import { SidecarLink } from '../../../dist/sidecar/operations/backup/socket/client.js';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { eventually } from '../../harness/poll.js';
import { runCli } from '../../harness/program.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { scratchDir } from '../../harness/scratch.js';
import { startEmbedded } from './embedded.js';
import { contentsOf, exportFrom, exportOf, importInto, inSharedScope, moveIn } from './streams.js';

shareKafka(test);

const start = (t, options) => startCluster(t, { kafka: t.context.kafka, ...options });
const names = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const keysIn = async (node, scope) => contentsOf(await exportFrom(node, { scope }));

test.serial(
  "a cluster's shared scope goes in and out through a node that holds none of it",
  async (t) => {
    const cluster = await start(t, { nodes: 2, sharedPartitions: 2, sharedReplicas: 1 });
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
  },
);

test.serial(
  'three nodes move their keys into one scope, at their quota and through a kill',
  async (t) => {
    const config = `${scratchDir(t)}/config.yaml`;
    fs.writeFileSync(config, 'defaultTenant: { maxKeys: 504 }');
    const cluster = await start(t, { sharedPartitions: 4, config });
    const [a, b, c] = cluster.nodes;
    const deadlineMs = Date.now() + 3_600_000;
    for (const node of cluster.nodes) {
      const own = names(node.id, node === a ? 500 : 20).map((key) => ['SET', key, key]);
      const client = await connectResp(t, node);
      await client.pipeline([
        ...own,
        ['SET', `large ${node.id}`, noise(node.id, MiB + 1), 'PXAT', deadlineMs],
        ['SET', `empty ${node.id}`, ''],
        ['SET', 'same', 'v', 'PXAT', deadlineMs],
        ['SET', 'visits', node.id],
      ]);
    }
    const [ofA, ...ofOthers] = await Promise.all(cluster.nodes.map((node) => keysIn(node, 'node')));
    const isUnique = ([, , key]) => key !== 'same' && key !== 'visits';
    const expected = inSharedScope([...ofA, ...ofOthers.flat().filter(isUnique)]);

    const client = await connectResp(t, a);
    const killed = runCli(['import', '--move-node-keys', '--data-dir', a.dataDir]);
    await eventually('the move is under way', async () => (await client.call('DBSIZE')) < 500);
    await a.kill();
    await killed;
    await a.start();
    await cluster.settled();
    t.like(await moveIn(a), { notes: [], cause: undefined });
    t.deepEqual(await keysIn(a, 'node'), []);

    for (const { counts, notes } of await Promise.all([moveIn(b), moveIn(c)])) {
      t.deepEqual(counts, { added: 22, unchanged: 1, kept: 1 });
      t.regex(String(notes), /^key "visits" .* stays there: the shared scope has another value/);
    }
    t.deepEqual(await keysIn(c, 'shared'), expected);
    t.regex((await (await connectShared(t, a)).call('SET', 'more', 'v')).error, /^OOM .*quota/);
    t.deepEqual(await keysIn(b, 'node'), [['default', 'node', 'visits', 'b', 0n]]);
    t.deepEqual((await moveIn(c, { replaces: true })).counts, { replaced: 1 });
    t.is(await (await connectShared(t, a)).call('GET', 'visits'), 'c');
  },
);

test.serial(
  'an export has a whole tenant as of one instant, and fails if its owner changes',
  async (t) => {
    const cluster = await start(t, { nodes: 2, sharedPartitions: 1 });
    const owner = await cluster.ownerOf();
    const other = cluster.nodes.find((node) => node !== owner);
    const client = await connectShared(t, other);
    const keys = names('key', 600);
    const setAll = (label) =>
      client.call('MSET', ...keys.flatMap((key) => [key, label.repeat(8 * KiB)]));
    /** The sidecar has to wait for its reader, which does something else after the first keys. */
    const exportAround = async (interlude) => {
      const link = await SidecarLink.open(other.dataDir, { command: 'export' }, { onNote() {} });
      const pieces = [await link.input.take(64 * KiB)];
      await interlude();
      for await (const piece of link.input.rest()) pieces.push(piece);
      return contentsOf(Buffer.concat(pieces));
    };

    await setAll('a');
    const rows = await exportAround(async () => {
      await setAll('b');
      await client.pipeline([
        ['DEL', ...keys.slice(300)],
        ['SET', 'later', 'v'],
      ]);
    });
    t.deepEqual(
      rows,
      keys.map((key) => ['default', 'shared', key, digest('a'.repeat(8 * KiB)), 0n]).sort(),
    );
    await t.throwsAsync(
      exportAround(() => cluster.place(() => [other.id, owner.id])),
      { message: /has changed owners/ },
    );
  },
);

test.serial(
  'a sharded tenant goes in and out, and a quota refuses only the keys past it',
  async (t) => {
    const config = `${scratchDir(t)}/config.yaml`;
    fs.writeFileSync(config, 'tenants: { etl: { sharded: true }, small: { maxKeys: 70 } }');
    const [node] = (await start(t, { nodes: 1, sharedPartitions: 4, config })).nodes;
    const etl = { tenant: 'etl', scope: 'shared' };
    const alone = await startEmbedded(t);
    await importInto(
      alone,
      exportOf(
        etl,
        names('row', 5000).map((key) => [key, key]),
      ),
    );
    await alone.put('k'.repeat(4 * KiB), noise('longest', 64 * KiB), etl);
    await alone.put('large', noise('large', MiB + 1), etl);
    const bytes = await exportFrom(alone);
    t.deepEqual((await importInto(node, bytes)).counts, { added: 5002 });
    t.deepEqual(await keysIn(node, 'shared'), await contentsOf(bytes));

    const tooMany = exportOf(
      { ...etl, tenant: 'small' },
      names('key', 100).map((key) => [key, 'v']),
    );
    const { counts, notes } = await importInto(node, tooMany);
    t.deepEqual(counts, { added: 70, refused: 30 });
    t.regex(notes[0], /"key70" .* was refused: .*quota/);
  },
);

test.serial(
  'a member that held every partition leaves with the keys of both layouts',
  async (t) => {
    const config = `${scratchDir(t)}/config.yaml`;
    fs.writeFileSync(config, 'tenants: { etl: { sharded: true } }');
    const [node] = (await start(t, { nodes: 1, sharedPartitions: 4, config })).nodes;
    for (const tenant of ['etl', 'shop']) {
      await importInto(
        node,
        exportOf(
          { tenant, scope: 'shared' },
          names('key', 20).map((key) => [key, tenant]),
        ),
      );
    }
    const before = await keysIn(node, 'shared');
    await node.stop();
    const { stdout } = await runCli(['cluster', 'leave', '--data-dir', node.dataDir]);
    t.regex(stdout, /held every partition, so it keeps the cluster's 40 keys/);
    await node.start({ kafka: undefined, peer: undefined });
    t.deepEqual(await keysIn(node, 'shared'), before);
  },
);

test.serial(
  'a member grants no lock of its own, and leaving brings no deleted key back',
  async (t) => {
    const config = `${scratchDir(t)}/config.yaml`;
    fs.writeFileSync(config, 'defaultTenant: { sharded: true }');
    const cluster = await start(t, { nodes: 2, sharedPartitions: 4, sharedReplicas: 1, config });
    const [a, b] = cluster.nodes;
    await cluster.place((partition) => [partition === 0 ? 'a' : 'b']);
    const keys = names('key', 40);
    const member = await connectShared(t, a);
    await member.pipeline(['lock', ...keys].map((key) => ['SET', key, 'a']));
    await member.pipeline(keys.map((key) => ['GET', key]));
    const callB = async (...command) => (await connectShared(t, b)).call(...command);
    const { brokers } = cluster.kafka;
    const right = { kafka: brokers, peer: b.peerAddress, kafkaTopicPrefix: cluster.topicPrefix };

    await b.restart({ kafkaTopicPrefix: `${cluster.topicPrefix}typo.` });
    const refused = await eventually('it has met the other cluster', async () => {
      const reply = await callB('SET', 'lock', 'b', 'NX');
      return !reply?.error?.startsWith('TRYAGAIN') && [reply];
    });
    t.regex(refused[0].error, /^NOCLUSTER .*--kafka-topic-prefix.*nearstore cluster leave/);
    t.is((await connectHttp(t, b).send('GET', keyPath('lock', 'shared'))).status, 421);
    t.regex((await b.stats()).sharedScopeRefusal, /another cluster/);
    await b.restart({ ...right, kafka: undefined, peer: undefined });
    t.regex((await callB('SET', 'lock', 'b', 'NX')).error, /^NOCLUSTER /);
    await b.stop();

    const { code, stdout } = await runCli(['cluster', 'leave', '--data-dir', b.dataDir]);
    t.is(code, 0);
    t.regex(stdout, /held 3 of 4 partitions, so its shared scope starts without/);
    await b.start();
    t.is(await callB('DBSIZE'), 0);
    const saved = fs.readFileSync(/ is (\S+\.export)/.exec(stdout)[1]);
    const held = (await contentsOf(saved)).map(([, , key]) => key);
    t.true(held.length > 10 && held.length < keys.length);
    t.deepEqual((await importInto(b, saved)).counts, { added: held.length });
    t.is(await callB('SET', 'z'.repeat(4096), 'longest'), 'OK');

    await eventually(
      'the cluster deletes a key',
      async () => (await member.call('DEL', held[0])) === 1,
    );
    await b.restart(right);
    await eventually('it has compared every key', async () => {
      const { mergedKeys, unmergedKeys } = (await b.stats()).shared;
      return mergedKeys + unmergedKeys === held.length + 1;
    });
    t.is(await member.call('GET', held[0]), null);
    const [deleted, longest, ...others] = await keysIn(b, 'node');
    t.deepEqual(deleted, ['default', 'node', `nearstore:unmerged:${held[0]}`, 'a', 0n]);
    t.regex(longest[2], /^nearstore:unmerged:z{4013}[\da-f]{64}$/);
    t.deepEqual([longest[3], others], ['longest', []]);
  },
);

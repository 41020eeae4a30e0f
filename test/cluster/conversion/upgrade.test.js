// From the real build of the first release.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { digest, KiB, MiB, noise } from '../../harness/bytes.js';
import { connectHttp, keyPath } from '../../harness/clients/http-client.js';
import { connectShared } from '../../harness/cluster/cluster.js';
import { boundsOf } from '../../harness/cluster/kafka-admin.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { callUntilServed } from '../../harness/cluster/retries.js';
import { eventually } from '../../harness/poll.js';
import { assertSound } from '../../harness/store-check.js';
import { asTenant } from '../../harness/tokens.js';
import { contentsOf, exportFrom } from '../../operations/backup/streams.js';
import {
  configWith,
  converterAmong,
  FIRST_RELEASE,
  startOldCluster,
  THIS_RELEASE,
  Writers,
} from './old-cluster.js';

shareKafka(test);

const names = (prefix, count) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);
const sharedKeysOf = async (node) => contentsOf(await exportFrom(node, { scope: 'shared' }));
const connectAs = async (t, node, tenant) => connectShared(t, await asTenant(node, tenant));

async function fill(t, { nodes: [node], kafka, topicPrefix }) {
  const [shop, etl] = await Promise.all(['shop', 'etl'].map((name) => connectAs(t, node, name)));
  await shop.call('SET', 'large', noise('large', MiB + 1), 'EX', 9000);
  await etl.pipeline(names('row', 50).map((key) => ['SET', key, key]));
  let round = 0;
  await eventually('every log is trimmed behind a checkpoint', async () => {
    round += 1;
    await shop.pipeline(
      names('value', 16).map((key) => ['SET', key, noise(key + round, 40 * KiB)]),
    );
    return (await boundsOf(kafka, `${topicPrefix}shared.changes`)).every(({ start }) => start > 0);
  });
  await shop.pipeline([
    ['DEL', 'value0'],
    ['APPEND', 'large', noise('more', 100 * KiB)],
    ['INCRBY', 'orders', 41],
    ['SET', 'session', 'v', 'PX', 9_000_000],
  ]);
}

test.serial('a stopped cluster keeps every key, with its disks and from Kafka alone', async (t) => {
  const options = { nodes: 2, auth: 'token', sharedCheckpointAfter: '64KiB' };
  const cluster = await startOldCluster(t, t.context.kafka, options);
  const [a, b] = cluster.nodes;
  await fill(t, cluster);
  const before = await sharedKeysOf(a);
  const orders = keyPath('orders', 'shared');
  const { etag } = (await connectHttp(t, await asTenant(a, 'shop')).send('HEAD', orders)).headers;
  await Promise.all([a.stop(), b.stop()]);

  // The node that converts has an empty disk, and its tenant is above its new quota.
  const config = configWith(t, 'tenants: { etl: { sharded: true }, shop: { quota: 1MiB } }');
  await a.wipe();
  await a.start({ ...THIS_RELEASE, config });
  await cluster.settled();
  t.deepEqual(await sharedKeysOf(a), before);
  t.is((await a.stats()).shared.partitions, 4);
  t.false(fs.existsSync(path.join(a.dataDir, 'conversion')));
  const [shop, etl] = await Promise.all(['shop', 'etl'].map((name) => connectAs(t, a, name)));
  t.deepEqual(await shop.call('MGET', 'orders', 'session'), ['41', 'v']);
  t.regex((await etl.call('MSET', 'row1', 1, 'row2', 2)).error, /^CROSSSLOT/);
  const http = connectHttp(t, await asTenant(a, 'shop'));
  t.is((await http.send('DELETE', orders, { headers: { 'If-Match': etag } })).status, 412);
  t.is(await shop.call('DEL', 'session', 'value1'), 2);

  // An old node that starts late serves nothing, and its replicas bring nothing back.
  await b.start(FIRST_RELEASE);
  await eventually('it has met the fence', () => /max.message.bytes=80/.test(b.output));
  t.regex((await (await connectAs(t, b, 'shop')).call('SET', 'orders', 0)).error, /^TRYAGAIN/);
  await b.restart({ ...THIS_RELEASE, config });
  await cluster.settled();
  t.deepEqual(
    await sharedKeysOf(b),
    before.filter(([, , key]) => !['session', 'value1'].includes(key)),
  );
  t.notRegex(b.output, /this node converts/);
  t.is((await b.stats()).store.keys, before.length - 2, 'it has no old replica left');
  await b.stop();
  await assertSound(t, b);
});

test.serial(
  'a rolling upgrade under writes loses none, though its converter is killed',
  async (t) => {
    const cluster = await startOldCluster(t, t.context.kafka, { nodes: 2 });
    const [a, b] = cluster.nodes;
    const large = noise('large', 2 * MiB);
    await (await connectShared(t, a)).call('SET', 'large', large);
    const writers = new Writers(t, cluster.nodes);
    await writers.advance(30);

    await a.restart({ ...THIS_RELEASE, peer: undefined });
    await eventually('it warns', () => /waiting for b\. This node has no --peer/.test(a.output));
    await a.restart({ peer: a.peerAddress });
    const waiting = await connectShared(t, a, 'local');
    await eventually('the upgraded node says what it waits for', async () =>
      /^TRYAGAIN .*0\.1\.0 runs; waiting for b$/.test((await waiting.call('GET', 'count'))?.error),
    );
    t.is((await fetch(`${a.adminUrl}/readyz`)).status, 200);
    t.like((await a.stats()).shared, { isKafkaInReach: true, awaitsUpgrade: true });
    await writers.advance(30);

    await b.kill();
    await b.start(THIS_RELEASE);
    const converter = await converterAmong(cluster.nodes);
    await converter.kill();
    await converter.start();
    await writers.advance(30);
    await writers.stop();
    await cluster.settled();
    const client = await connectShared(t, converter);
    t.is(digest(await callUntilServed(client, 'GET', 'large')), digest(large));
    await writers.assertNothingLost(t, client);
  },
);

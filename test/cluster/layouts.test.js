import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { divide } from '../../dist/sidecar/cluster/tenants/allowances.js';
import { connectShared, shareCluster, startCluster } from '../harness/cluster/cluster.js';
import { callUntilServed } from '../harness/cluster/retries.js';
import { eventually } from '../harness/poll.js';
import { scratchDir } from '../harness/scratch.js';

shareCluster(test, { nodes: 0 });

async function start(t, firstSettings, options) {
  const config = path.join(scratchDir(t), 'config.yaml');
  const configure = (settings) =>
    fs.writeFileSync(config, JSON.stringify({ defaultTenant: settings }));
  configure(firstSettings);
  const { nodes } = await startCluster(t, { kafka: t.context.cluster.kafka, config, ...options });
  return { nodes, configure };
}

test('a quota is divided so that each partition keeps its use, and no more is given out', (t) => {
  t.deepEqual(divide(100, [10, 0, 30], new Map()), [30, 20, 50]);
  t.deepEqual(divide(100, [10, 0, 30], new Map([[1, 48]])), [12, 56, 32]);
  t.deepEqual(divide(100, [10, 0, 30], new Map([[1, 61]])), [30, 20, 50]);
  t.deepEqual(divide(30, [10, 0, 30], new Map([[1, 1]])), [0, 0, 0]);
});

test.serial('"sharded" changes only while the tenant has no shared keys', async (t) => {
  const { nodes, configure } = await start(
    t,
    { sharded: false },
    { nodes: 2, sharedPartitions: 4 },
  );
  const [a, b] = await Promise.all(nodes.map((node) => connectShared(t, node)));
  const logged = (text, times) =>
    eventually(
      text,
      () => nodes.flatMap(({ output }) => output.split(text).slice(1)).length >= times,
    );
  const warned = (node, setting) =>
    eventually(`${node.id} warns`, () => node.output.includes(`${setting}\\" takes effect only`));
  const readBoth = (client) => callUntilServed(client, 'MGET', 'x', 'y');
  t.is(await callUntilServed(a, 'MSET', 'x', '1', 'y', '2'), 'OK');

  configure({ sharded: true, maxKeys: 20 });
  await Promise.all(nodes.map((node) => warned(node, 'true')));
  for (const client of [a, b]) t.deepEqual((await readBoth(client)).map(String), ['1', '2']);

  t.is(await b.call('FLUSHDB'), 'OK');
  await logged('layout has changed', 1);
  for (let key = 0; key < 20; key++) t.is(await callUntilServed(a, 'SET', `key${key}`, key), 'OK');
  t.regex((await b.call('SET', 'one more', '')).error, /^OOM .* quota of 20 keys/);
  t.is(await b.call('DBSIZE'), 20);
  for (const client of [a, b]) t.regex((await readBoth(client)).error, /^CROSSSLOT/);

  configure({ sharded: false, maxKeys: 20 });
  await Promise.all(nodes.map((node) => warned(node, 'false')));
  t.is(String(await b.call('GET', 'key7')), '7');

  t.is(await a.call('FLUSHDB'), 'OK');
  await logged('layout has changed', 2);
  t.is(await callUntilServed(b, 'MSET', 'x', '3', 'y', '4'), 'OK');
  t.deepEqual((await readBoth(a)).map(String), ['3', '4']);
});

test.serial('a sharded tenant that grows at every owner fills its quota exactly', async (t) => {
  const { nodes } = await start(t, { sharded: true, maxKeys: 600 }, { sharedPartitions: 8 });
  const clients = await Promise.all([...nodes, ...nodes].map((node) => connectShared(t, node)));
  const insertUntilRefused = async (client, writer) => {
    for (let count = 0; ; count++) {
      // Half go to one partition, which soon needs more than its even share.
      const reply = await callUntilServed(
        client,
        'SET',
        `${count % 2 ? '{hot}' : ''}${writer}/${count}`,
        '',
      );
      if (reply !== 'OK') return count;
    }
  };
  const counts = await Promise.all(clients.map(insertUntilRefused));
  t.is(
    counts.reduce((sum, count) => sum + count),
    600,
  );
  t.is(await clients[0].call('DBSIZE'), 600);
});

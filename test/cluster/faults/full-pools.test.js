import test from 'ava';
import { KiB, noise } from '../../harness/bytes.js';
import { connectResp } from '../../harness/clients/resp-client.js';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { callUntilServed } from '../../harness/cluster/retries.js';
import { fillUntilRefused } from '../../harness/filling.js';
import { eventually } from '../../harness/poll.js';
import { names, timed } from './replicas.js';

const VALUE_BYTES = 60 * KiB;

shareKafka(test);

const start = (t, options) => startCluster(t, { kafka: t.context.kafka, nodes: 2, ...options });

test.serial('when both scopes fill the pools at once, only writes get OOM', async (t) => {
  const { nodes } = await start(t, { sharedPartitions: 4 });
  const clients = await Promise.all(nodes.map((node) => connectShared(t, node)));
  await clients[0].pipeline(nodes.map(({ id }) => ['SET', id, 'early']));
  const fill = async (connect, prefix, index) => {
    const client = await connect(t, nodes[index % 2]);
    return fillUntilRefused(client, VALUE_BYTES, { depth: 8, prefix });
  };
  const fills = await Promise.all([
    ...names('shared', 32).map((prefix, index) => fill(connectShared, prefix, index)),
    ...names('node', 2).map((prefix, index) => fill(connectResp, prefix, index)),
  ]);
  for (const { refusal } of fills) t.regex(refusal, /^OOM /);

  const written = fills.slice(0, 32).flatMap((each) => each.written);
  await timed(t, 'reads and deletes', async () => {
    for (const [index, { id }] of nodes.entries()) {
      t.is(await callUntilServed(clients[index], 'GET', id), 'early');
      t.is(await callUntilServed(clients[index], 'DEL', id), 1);
    }
    t.is(await callUntilServed(clients[0], 'EXISTS', ...written), written.length);
    t.is(await callUntilServed(clients[1], 'DEL', ...written), written.length);
  });
});

test.serial('a full node that is the last one alive serves once it is emptied', async (t) => {
  const cluster = await start(t, { sharedPartitions: 1, poolSize: '32MiB' });
  const [full, roomy] = cluster.nodes;
  await cluster.place(() => [roomy.id, full.id]);
  const ownScope = await connectResp(t, full);
  t.regex((await fillUntilRefused(ownScope, VALUE_BYTES, { depth: 8 })).refusal, /^OOM /);
  const writer = await connectShared(t, roomy);
  const keys = names('key', 100);
  const value = noise('value', VALUE_BYTES);
  for (const key of keys) t.is(await callUntilServed(writer, 'SET', key, value), 'OK');
  await eventually('it has given its replica up', async () => {
    return !(await cluster.holders())[0].includes(full.id);
  });

  await roomy.kill();
  const client = await connectShared(t, full);
  t.regex((await client.call('DBSIZE')).error, /^TRYAGAIN /);
  t.is(await ownScope.call('FLUSHDB'), 'OK');
  t.is(await timed(t, 'served', () => callUntilServed(client, 'DBSIZE')), keys.length);
  t.true((await client.call('GET', keys.at(-1))) === value);
});

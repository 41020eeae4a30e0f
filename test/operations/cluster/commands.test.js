// `nearstore cluster status`, `drain` and `recover`. The tests share a broker, and run side by side.
import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { homePartition } from '../../../dist/sidecar/cluster/tenants/shared-tenant.js';
import { freePort, LOOPBACK } from '../../../scripts/kafka/ports.js';
import { connectShared, startCluster } from '../../harness/cluster/cluster.js';
import { exportsOf, readExport } from '../../harness/cluster/exports.js';
import { shareKafka } from '../../harness/cluster/kafka.js';
import { deleteTopics } from '../../harness/cluster/topics.js';
import { statsWhen } from '../../harness/flood.js';
import { readMetrics } from '../../harness/metrics.js';
import { eventually } from '../../harness/poll.js';
import { runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { startSidecar } from '../../harness/sidecar.js';
import { randomSecret } from '../../harness/tokens.js';

shareKafka(test);

const start = (t, options) => startCluster(t, { kafka: t.context.kafka, nodes: 2, ...options });
const ask = ({ dataDir }, ...args) => runCli(['cluster', ...args, '--data-dir', dataDir]);

async function call(t, node, ...command) {
  return (await connectShared(t, node)).call(...command);
}

function assertEnds(t, { code, output }, expectedCode, pattern) {
  t.regex(output, pattern);
  t.is(code, expectedCode, output);
}

test('a drained node holds nothing, across restarts, until the drain is cancelled', async (t) => {
  const cluster = await start(t, { sharedPartitions: 4 });
  const [a, b] = cluster.nodes;
  t.is(await call(t, a, 'SET', 'key', 'v'), 'OK');
  const { nodes, partitions } = JSON.parse((await ask(a, 'status', '--json')).stdout);
  t.like(nodes, [
    { node: 'a', address: a.peerAddress, owns: 2, holds: 4, formats: [2] },
    { node: 'b', address: b.peerAddress, owns: 2, holds: 4, formats: [2] },
  ]);
  t.deepEqual(
    partitions.map(({ owner }) => owner),
    await cluster.owners(),
  );

  const { stdout } = await eventually('it has heard of the key', async () => {
    const status = await ask(b, 'status', '--tenant', 'default', '--json');
    return status.code === 0 && status;
  });
  const home = homePartition('default', 4);
  t.deepEqual(JSON.parse(stdout).tenants, [{ tenant: 'default', keys: 1, partitions: [home] }]);
  const onlyHome = new RegExp(`REPLICAS\n +${home} +${partitions[home].owner} .*\n\nEvery`);
  assertEnds(t, await ask(b, 'status', '--tenant', 'default'), 0, onlyHome);
  assertEnds(t, await ask(b, 'status', '--tenant', 'other'), 1, /no partition is known.*“other”/);

  assertEnds(t, await ask(a, 'drain', 'z'), 1, /no live node named "z"/);
  assertEnds(t, await ask(a, 'drain', 'b'), 0, /“b” is drained[^]*--cancel/);
  t.like((await b.stats()).shared, { owned: [], serving: [] });
  assertEnds(t, await ask(b, 'drain', 'a'), 1, /no other node could take/);

  await b.restart();
  await cluster.settled();
  assertEnds(t, await ask(b, 'status'), 0, /^b .* 0 +0 .* drained$[^]*Every partition is served/m);
  t.is(await call(t, b, 'GET', 'key'), 'v');

  assertEnds(t, await ask(a, 'drain', 'b', '--cancel'), 0, /takes partitions again/);
  await statsWhen(b, 'it owns its share', ({ shared }) => shared.owned.length === 2);
  assertEnds(t, await ask(a, 'recover'), 0, /No partition needs/);
});

test('a node with a wrong secret or address is shown with the cause, and holds nothing', async (t) => {
  const cluster = await start(t, { sharedPartitions: 4 });
  const [a, b] = cluster.nodes;
  t.is(await call(t, a, 'SET', 'key', 'v'), 'OK');
  const secretFile = path.join(scratchDir(t), 'secret');
  fs.writeFileSync(secretFile, randomSecret());
  const c = await cluster.addNode({ secretFile });
  const statusIs = (what, pattern) =>
    eventually(what, async () => {
      const status = await ask(a, 'status');
      return pattern.test(status.output) && status;
    });

  const status = await statusIs('c owns nothing', /^c +\S+ +0 .* unreachable$[^]*^Node a /m);
  assertEnds(t, status, 1, /^Node c cannot be reached at \S+ from a, b: .*secret/m);
  t.regex(status.output, /^a .* up\nb .* up$/m);
  await statsWhen(b, 'b has every replica', ({ shared }) => shared.serving.length === 4);
  t.is(await call(t, b, 'GET', 'key'), 'v');
  t.true((await readMetrics(c)).shared_unreachable_nodes > 0);
  t.regex((await runCli(['status', '--admin', c.adminUrl])).output, /Node \w cannot be reached/);

  fs.writeFileSync(secretFile, cluster.secret);
  await statusIs('c has its share', /^c +\S+ +[1-9] .* up$[^]*Every partition is served/m);

  await c.restart({ peer: `${LOOPBACK}:${await freePort()}`, peerListen: c.peerAddress });
  await statusIs('c is out of reach', /^c +\S+ +0 .* unreachable$[^]*from a, b: .*refused/m);
});

test('a loss is shown, named, and accepted only when confirmed; the loser is exported', async (t) => {
  const cluster = await start(t, { sharedPartitions: 1 });
  const [behind, ahead] = cluster.nodes;
  await cluster.place(() => [ahead.id, behind.id]);
  t.is(await call(t, ahead, 'SET', 'key', 'old'), 'OK');
  const local = await connectShared(t, behind, 'local');
  await eventually('both have it', async () => (await local.call('GET', 'key')) === 'old');
  await behind.stop();
  t.is(await call(t, ahead, 'SET', 'key', 'new'), 'OK');
  await ahead.stop();
  await deleteTopics(cluster);
  await behind.start();

  await statsWhen(behind, 'it waits for the other', ({ shared }) =>
    /^Start b/.test(shared.unserved[0]?.nextStep),
  );
  const shown = /Not served: partition 0, since Kafka has lost records.*Start b, or/;
  assertEnds(t, await ask(behind, 'status'), 1, shown);
  t.regex((await runCli(['status', '--json', '--admin', behind.adminUrl])).stdout, shown);
  t.like(await readMetrics(behind), { shared_unserved_partitions: 1, ready: 1 });
  t.is((await fetch(`${behind.adminUrl}/readyz`)).status, 200);

  for (const command of ['status', 'recover']) {
    t.regex((await ask(behind, command)).output, /Tenants with keys there: “default”/);
  }
  const plan = /1 key of “default”[^]*Lost: any writes that only b has[^]*add --yes/;
  assertEnds(t, await ask(behind, 'recover'), 1, plan);
  t.regex((await call(t, behind, 'GET', 'key')).error, /^TRYAGAIN/);
  assertEnds(t, await ask(behind, 'recover', '--yes'), 0, /Served again: partition 0/);
  t.is(await call(t, behind, 'GET', 'key'), 'old');

  await ahead.start();
  await cluster.settled();
  t.is(await call(t, ahead, 'GET', 'key'), 'old');
  await eventually('it has exported its replica', () => ahead.output.includes('are exported'));
  const [file, ...others] = exportsOf(ahead);
  t.deepEqual(others, []);
  t.deepEqual(await readExport(t, file, ['key']), ['new']);
});

test('a lone sidecar says that it has no cluster', async (t) => {
  assertEnds(t, await ask(await startSidecar(t), 'status'), 1, /runs without --kafka/);
});

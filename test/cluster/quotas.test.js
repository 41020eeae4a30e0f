import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { KiB, MiB, noise } from '../harness/bytes.js';
import { connectShared, shareCluster, startCluster } from '../harness/cluster/cluster.js';
import { callUntilServed } from '../harness/cluster/retries.js';
import { PROTOCOLS } from '../harness/clients/protocols.js';
import { fillUntilRefused } from '../harness/filling.js';
import {
  assertProblem,
  connectHttp,
  keyPath,
  readResponse,
} from '../harness/clients/http-client.js';
import { eventually } from '../harness/poll.js';
import { connectResp } from '../harness/clients/resp-client.js';
import { scratchDir } from '../harness/scratch.js';
import { asTenant } from '../harness/tokens.js';
import { diskDir, tiersIn } from '../store/tiers/tiered-sidecar.js';

shareCluster(test, { nodes: 0 });

const start = (t, options) => startCluster(t, { kafka: t.context.cluster.kafka, ...options });

/** Writes from all clients at once until each is refused. Resolves with the keys and a refusal. */
async function fill(clients, value) {
  const written = [];
  const refusals = await Promise.all(
    clients.map(async (client, writer) => {
      for (let index = 0; ; index += 1) {
        const reply = await callUntilServed(client, 'SET', `${writer}/${index}`, value);
        if (reply !== 'OK') return reply.error;
        written.push(`${writer}/${index}`);
      }
    }),
  );
  return { written, refusals };
}

const holdsLimits = test.macro(async (t, sharded) => {
  const config = path.join(scratchDir(t), 'config.yaml');
  const tenants = {
    small: { quota: '1MiB', sharded },
    few: { maxKeys: 50, sharded },
    unlimited: { sharded },
  };
  fs.writeFileSync(config, JSON.stringify({ tenants }));
  const { nodes } = await start(t, {
    auth: 'token',
    config,
    sharedPartitions: 8,
    poolSize: '32MiB',
  });
  const connectAll = (tenant) =>
    Promise.all(
      [...nodes, ...nodes].map(async (node) => connectShared(t, await asTenant(node, tenant))),
    );

  const small = await connectAll('small');
  const value = noise('value', 10 * KiB);
  const { written, refusals } = await fill(small, value);
  // Each takes 10 KiB and 48 bytes.
  t.is(written.length, 101);
  for (const refusal of refusals) t.regex(refusal, /^OOM tenant small is at its quota of bytes/);
  t.is(await small[1].call('SET', written[0], noise('same size', 10 * KiB)), 'OK');
  const http = connectHttp(t, await asTenant(nodes[2], 'small'));
  assertProblem(
    t,
    await http.send('PUT', keyPath('large', 'shared'), { body: noise('large', MiB) }),
    507,
  );

  const ownScope = await connectResp(t, await asTenant(nodes[0], 'small'));
  await eventually(
    'the node has heard of every write',
    async () => (await ownScope.info('used_memory')) === 101 * (10 * KiB + 48),
  );
  t.regex((await ownScope.call('SET', 'own', value)).error, /^OOM tenant small/);
  await small[0].pipeline(written.slice(0, 2).map((key) => ['DEL', key]));
  await eventually(
    'another node may use the room',
    async () => (await small[1].call('SET', 'again', value)) === 'OK',
  );

  const few = await connectAll('few');
  const byCount = await fill(few, 'v');
  t.is(byCount.written.length, 50);
  t.regex(byCount.refusals[0], /^OOM tenant few is at its quota of 50 keys/);
  t.is(await few[2].call('APPEND', byCount.written[0], 'grows'), 6);
  t.is(await few[0].call('DBSIZE'), 50);
  t.is(await few[0].call('GET', 'again'), null);

  const unlimited = await connectAll('unlimited');
  const full = await fill(unlimited, noise('filling', 60 * KiB));
  for (const refusal of full.refusals) t.regex(refusal, /^OOM the pool is full on node [abc]: /);
  t.is(await unlimited[0].call('DBSIZE'), full.written.length);
  t.true(full.written.length * 60 * KiB > 12 * MiB);
  t.is(await unlimited[1].call('FLUSHDB'), 'OK');
  await eventually(
    'there is room again',
    async () => (await unlimited[2].call('SET', 'k', value)) === 'OK',
  );
});

test.serial("a whole tenant's limits hold against writers on every node", holdsLimits, false);
test.serial("a sharded tenant's limits hold against writers on every node", holdsLimits, true);

async function assertAllServe(t, cluster, client) {
  t.is(await callUntilServed(client, 'FLUSHDB'), 'OK');
  await cluster.settled();
  await eventually('a follower that had no room is back', async () =>
    (await cluster.holders()).every((holders) => holders.length === 2),
  );
}

test('neither pipelines nor uploads on two nodes overfill the replicas', async (t) => {
  const cluster = await start(t, { nodes: 2, poolSize: '64MiB' });
  const [first, second] = await Promise.all(cluster.nodes.map((node) => connectShared(t, node)));

  const body = noise('large', 14 * MiB);
  const upload = (index) =>
    connectHttp(t, cluster.nodes[index % 2])
      .send('PUT', keyPath(`large${index}`, 'shared'), { body })
      .then(({ status }) => status);
  const statuses = await Promise.all([0, 1, 2, 3, 4, 5].map(upload));
  for (const status of statuses) t.true([201, 507].includes(status), String(status));
  t.is(await callUntilServed(first, 'DBSIZE'), statuses.filter((status) => status === 201).length);
  await assertAllServe(t, cluster, first);

  const value = noise('small', 60 * KiB);
  await eventually(
    'there is room again',
    async () => (await second.call('SET', 'k', value)) === 'OK',
  );
  const sets = Array.from({ length: 1200 }, (_, index) => ['SET', `small${index}`, value]);
  const refusals = [];
  const retried = new Set();
  let unanswered = sets;
  // On a busy machine, this much at once can make Kafka look out of reach.
  await eventually('every write has its answer', async () => {
    const replies = await second.pipeline(unanswered);
    unanswered = unanswered.filter((set, index) => {
      const { error } = replies[index];
      if (error?.startsWith('TRYAGAIN')) return retried.add(set);
      if (error !== undefined) refusals.push({ set, error });
      return false;
    });
    return unanswered.length === 0;
  });
  t.deepEqual(
    [...new Set(refusals.map(({ error }) => error.slice(0, 20)))],
    ['OOM the pool is full'],
  );
  // An earlier try of a refused write may have gone through.
  const unknown = refusals.filter(({ set }) => retried.has(set)).length;
  const surplus = (await callUntilServed(first, 'DBSIZE')) - (1 + sets.length - refusals.length);
  t.true(surplus >= 0 && surplus <= unknown, `${surplus} more keys than were acknowledged`);
  await assertAllServe(t, cluster, first);
});

const KEPT_OUT = /^OOM the pool is full.* reserved for tenants that hold at most/;

const connectAs = async (t, node, tenant) => connectShared(t, await asTenant(node, tenant));

/** Through every node, and in both scopes. */
async function assertSmallTenantIsServed(t, nodes) {
  const value = noise('small', 50 * KiB);
  for (const node of nodes) {
    for (const scope of ['shared', 'node']) {
      const small = await PROTOCOLS.http(t, await asTenant(node, 'small'), scope);
      await small.put(node.id, value);
      t.true((await small.get(node.id)) === value);
      await small.delete(node.id);
    }
  }
}

async function fillOf(node) {
  const { usedBytes, capacityBytes } = (await node.stats()).store;
  return usedBytes / capacityBytes;
}

test.serial('tenants with no quota leave the reserve, also when a node goes', async (t) => {
  const config = path.join(scratchDir(t), 'config.yaml');
  fs.writeFileSync(config, 'tenants: { hog: { sharded: true }, latecomer: { sharded: true } }');
  const cluster = await start(t, { auth: 'token', config, sharedPartitions: 8, poolSize: '32MiB' });
  const [a, b, c] = cluster.nodes;
  const hogs = await Promise.all(cluster.nodes.map((node) => connectAs(t, node, 'hog')));
  const fills = await Promise.all(
    hogs.map((hog, index) => fillUntilRefused(hog, 30 * KiB, { depth: 4, prefix: `by ${index}` })),
  );
  for (const { refusal } of fills) t.regex(refusal, KEPT_OUT);
  await assertSmallTenantIsServed(t, cluster.nodes);
  const [key] = fills[0].written;
  t.is(await hogs[1].call('SET', key, noise('same size', 30 * KiB)), 'OK');
  t.is(await hogs[2].call('DEL', key), 1);

  // It holds nothing until its writes end, and they are all on their way at once.
  const latecomer = await connectAs(t, a, 'latecomer');
  t.regex((await fillUntilRefused(latecomer, 60 * KiB, { depth: 64 })).refusal, KEPT_OUT);
  for (const node of cluster.nodes) t.true((await fillOf(node)) < 0.95);

  await c.stop();
  await cluster.settled();
  t.true((await cluster.holders()).some((holders) => holders.length === 1));
  for (const node of [a, b]) {
    await eventually('what was begun has been dropped', async () => (await fillOf(node)) < 0.95);
    const small = await connectAs(t, node, 'small');
    await eventually('that is known', async () => (await small.call('SET', 'k', 'v')) === 'OK');
  }
  await assertSmallTenantIsServed(t, [a, b]);

  // What was left to a peer is taken up as soon as that peer goes too.
  for (const client of [hogs[0], latecomer]) t.is(await callUntilServed(client, 'FLUSHDB'), 'OK');
  await b.stop();
  await eventually(
    'one node serves all',
    async () => (await a.stats()).shared.serving.length === 8,
  );
});

test.serial('neither a stream nor keys that cannot move to a tier take the reserve', async (t) => {
  const tiers = tiersIn(diskDir(t), { far: '64MiB' });
  const options = { nodes: 1, auth: 'token', sharedPartitions: 2, poolSize: '16MiB', ...tiers };
  const [node] = (await start(t, options)).nodes;
  const http = connectHttp(t, await asTenant(node, 'hog'));
  const { request, response } = http.begin('PUT', keyPath('stream', 'shared'));
  request.write(noise('stream', 7 * MiB), 'latin1');
  request.end();
  t.regex(
    (await readResponse(await response)).json().detail,
    /^the pool is full.* reserved for tenants that hold/,
  );

  const hog = await connectAs(t, node, 'hog');
  const { refusal } = await fillUntilRefused(hog, 1, { depth: 16, prefix: 'k'.repeat(4000) });
  t.regex(refusal, KEPT_OUT);
  await assertSmallTenantIsServed(t, [node]);
});

test.serial('a node whose pool is into its reserve brings its shared keys along', async (t) => {
  const cluster = await start(t, { nodes: 0, sharedPartitions: 2, poolSize: '16MiB' });
  const node = await cluster.prepareNode();
  await node.start({ kafka: undefined, peer: undefined });
  await (await connectShared(t, node)).call('SET', 'brought', 'along');
  await (await connectResp(t, node)).call('SET', 'large', noise('large', 6.5 * MiB));
  t.true((await fillOf(node)) > 0.875);

  const joining = { kafka: cluster.kafka.brokers, peer: node.peerAddress };
  await node.restart({ ...joining, auth: 'token' });
  await cluster.settled();
  t.is(await callUntilServed(await connectAs(t, node, 'default'), 'GET', 'brought'), 'along');
});

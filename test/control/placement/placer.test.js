import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { SHARED_STATE } from '../../../dist/sidecar/bus/topics.js';
import { encodeModel } from '../../../dist/sidecar/control/learning/model-file.js';
import { countWeights } from '../../../dist/sidecar/control/learning/weights.js';
import {
  toParameters,
  WIDTHS,
} from '../../../dist/sidecar/control/placement/policies/dqn/q-function.js';
import { PLACEMENT_POLICY_NAMES } from '../../../dist/sidecar/config/placement-policy-names.js';
import { scratchDir } from '../../harness/scratch.js';
import { PlayedCluster } from './played-cluster.js';

const ONE_SLOW = { slow: { latencyUs: 2000 }, b: {}, c: {} };
const EAGER = { name: 'lowest-latency' };

function modelFile(t, text) {
  const file = path.join(scratchDir(t), 'model.json');
  fs.writeFileSync(file, text);
  return file;
}

for (const name of PLACEMENT_POLICY_NAMES) {
  test(`${name} takes the hottest replicas off a slow node, one at a time`, async (t) => {
    const cluster = await PlayedCluster.start(t, ONE_SLOW);
    const placer = await cluster.startPlacer({ name });
    await cluster.play(1);
    const before = cluster.servedBy('slow');
    await cluster.play(90);

    const { moves, policyFailures } = placer.stats();
    t.is(policyFailures, 0);
    t.false(cluster.servedBy('slow').includes(before[0]));
    t.true(moves.length >= 5 && moves.length <= 90 / 5, `${moves.length} moves`);
    t.true(moves.every(({ from, partitions }) => from === 'slow' && partitions.length === 1));
    t.regex(moves[0].reason, /2000 µs at the source, 50 µs/);
    for (const { holders } of cluster.placements) {
      t.true(holders.length === 32 && holders.every((ids) => new Set(ids).size === 2));
    }
  });
}

test('dqn also relieves a slow node whose partitions are read alike', async (t) => {
  const cluster = await PlayedCluster.start(t, { ...ONE_SLOW, d: {}, e: {} });
  cluster.readsOf = () => 10;
  await cluster.startPlacer();
  await cluster.play(150);
  t.true(cluster.servedBy('slow').length <= 2, `${cluster.servedBy('slow').length} are left`);
});

test('nothing moves for noise, for one spike, or with few reads', async (t) => {
  let heartbeats = 0;
  const spiky = () => (heartbeats++ % 22 < 2 ? 50_000 : 40);
  const nodes = { a: { latencyUs: 250 }, b: { latencyUs: spiky }, c: { latencyUs: 20 } };
  const noisy = await PlayedCluster.start(t, nodes);
  const quiet = await PlayedCluster.start(t, ONE_SLOW);
  quiet.readsOf = () => 0.1;
  for (const cluster of [noisy, quiet]) {
    const placer = await cluster.startPlacer(EAGER);
    await cluster.play(60);
    t.is(placer.stats().state, 'measuring');
    t.deepEqual(cluster.placements, []);
  }
});

test('a move that is being built holds up the next, until the time-out', async (t) => {
  const cluster = await PlayedCluster.start(t, ONE_SLOW);
  const placer = await cluster.startPlacer(EAGER);
  await cluster.play(1);
  for (const id of ['b', 'c']) cluster.nodes.get(id).isBuilding = true;
  await cluster.play(290);
  t.is(placer.stats().state, 'building');
  t.is(cluster.placements.length, 1);

  await cluster.play(40);
  const [second, first, ...others] = placer.stats().moves;
  t.not(second.to, first.to, 'the node that is stuck gets no more');
  t.deepEqual(others, []);
});

test('a placement that Kafka has lost is published again, after the time-out', async (t) => {
  const cluster = await PlayedCluster.start(t, ONE_SLOW);
  await cluster.startPlacer(EAGER);
  await cluster.play(200);
  const lost = cluster.placements.splice(0).at(-1);
  await cluster.play(5);
  t.notDeepEqual(cluster.servedBy('slow'), []);

  await cluster.play(305);
  t.deepEqual(cluster.placements[0], lost);
  t.deepEqual(cluster.servedBy('slow'), []);
});

test('a partition that slows whichever node has it is not passed back and forth', async (t) => {
  const node = { latencyUs: (reads) => (reads > 500 ? 5000 : 50) };
  const cluster = await PlayedCluster.start(t, { a: node, b: node, c: node });
  cluster.readsOf = (partition) => (partition === 0 ? 1000 : 0);
  const placer = await cluster.startPlacer(EAGER);
  await cluster.play(140);
  const reliefs = placer.stats().moves.filter(({ kind }) => kind === 'relief');
  t.is(reliefs.length, 1);
});

test('a node that joins an idle cluster gets its share, and a slow one does not', async (t) => {
  const cluster = await PlayedCluster.start(t, ONE_SLOW);
  await cluster.startPlacer(EAGER);
  await cluster.play(200);
  t.deepEqual(cluster.servedBy('slow'), []);

  cluster.readsOf = () => 0;
  cluster.join('late');
  await cluster.play(300);
  const counts = ['slow', 'b', 'c', 'late'].map((id) => cluster.servedBy(id).length);
  t.deepEqual(counts.toSorted(), [0, 21, 21, 22]);
  t.is(counts[0], 0);
  const owned = ['b', 'c', 'late'].map((id) => cluster.ownedBy(id).length);
  t.deepEqual(owned.toSorted(), [10, 11, 11]);
});

test('where every node holds every partition, the owners leave a slow node', async (t) => {
  const cluster = await PlayedCluster.start(t, { slow: ONE_SLOW.slow, b: {} });
  await cluster.startPlacer({ name: 'dqn' });
  await cluster.play(1);
  const [hottest] = cluster.ownedBy('slow');
  await cluster.play(30);
  t.true(cluster.ownedBy('b').includes(hottest));
  t.is(cluster.servedBy('slow').length, 32);
});

test('an owner moves to its traffic, and does not chase traffic that keeps moving', async (t) => {
  const cluster = await PlayedCluster.start(t, { a: {}, b: {}, c: {} });
  const placer = await cluster.startPlacer();
  await cluster.play(1);
  const [owner, follower, outsider] = ['a', 'b', 'c'].toSorted((first, second) => {
    const rankOf = (id) => cluster.ownedBy(id).includes(0) + cluster.servedBy(id).includes(0);
    return rankOf(second) - rankOf(first);
  });
  const sendFrom = (node, seconds) => {
    cluster.originOf = (partition) => (partition === 0 ? node : undefined);
    return cluster.play(seconds);
  };
  await sendFrom(follower, 5);
  await sendFrom(owner, 20);
  t.deepEqual(cluster.placements, [], 'a burst moves nothing');

  await sendFrom(outsider, 20);
  t.deepEqual(cluster.placements[0].holders[0], [outsider, follower]);
  await sendFrom(follower, 100);
  t.true(cluster.ownedBy(outsider).includes(0));
  await sendFrom(follower, 100);
  t.true(cluster.ownedBy(follower).includes(0));
  const moves = placer.stats().moves.filter(({ partitions }) => partitions.includes(0));
  t.deepEqual(
    moves.map(({ kind }) => kind),
    ['traffic', 'traffic'],
  );
});

test('traffic draws no owner to a slow or drained node, and at most twice its share to any', async (t) => {
  const owned = async (changes, prepare) => {
    const cluster = await PlayedCluster.start(t, { a: changes, b: {}, c: {}, d: {} });
    cluster.readsOf = () => 100;
    cluster.originOf = () => 'a';
    prepare?.(cluster);
    const placer = await cluster.startPlacer(EAGER);
    await cluster.play(200);
    const drawn = placer.stats().moves.filter(({ kind }) => kind === 'traffic');
    return [cluster.ownedBy('a').length, drawn.length];
  };
  t.deepEqual(await owned({}), [16, 8]);
  t.deepEqual(await owned(ONE_SLOW.slow), [0, 0]);
  t.deepEqual(await owned({}, (cluster) => cluster.drain('a')), [0, 0]);
});

test('the fastest node is not filled beyond its room', async (t) => {
  const cluster = await PlayedCluster.start(t, { slow: ONE_SLOW.slow, b: {}, c: {}, fast: {} });
  cluster.replicaBytes = 1e8;
  await cluster.play(1);
  const held = cluster.servedBy('fast').length;
  Object.assign(cluster.nodes.get('fast'), { latencyUs: 10, capacityBytes: (held + 3) * 1e8 });
  await cluster.startPlacer(EAGER);
  await cluster.play(200);
  t.is(cluster.servedBy('fast').length, held + 2);
});

test("a dead node's replayed heartbeat, tombstones and other keys do no harm", async (t) => {
  const cluster = await PlayedCluster.start(t, { ...ONE_SLOW, dead: { latencyUs: 1 } });
  await cluster.play(1);
  const leaver = { ...cluster.heartbeatOf('dead'), node: 'left', standing: 'leaving', novel: 1 };
  cluster.nodes.delete('dead');
  const records = {
    'node/left': JSON.stringify(leaver),
    'node/x': '',
    'usage/x': '?',
    'node/y': '{',
  };
  for (const [key, value] of Object.entries(records)) {
    cluster.bus.publish(SHARED_STATE, { key, value });
  }
  const placer = await cluster.startPlacer(EAGER, { intervalMs: 3000 });
  await cluster.play(20);

  const named = new Set(cluster.placements.flatMap(({ holders }) => holders.flat()));
  t.deepEqual([...named].sort(), ['b', 'c', 'slow']);
  t.is(placer.stats().malformedMessages, 1);
});

test('advice is shown and logged once, and neither published nor learned from', async (t) => {
  const cluster = await PlayedCluster.start(t, ONE_SLOW);
  const placer = await cluster.startPlacer({ name: 'dqn' }, { isAdvisory: true });
  await cluster.play(30);
  t.deepEqual(cluster.placements, []);
  t.like(placer.stats(), { modelUpdates: 0, moves: [{ outcome: 'advisory', from: 'slow' }] });
  t.is(cluster.log.entries.filter(({ msg }) => msg === 'would move replicas').length, 1);
});

test('a controller that starts later has what was learned', async (t) => {
  const cluster = await PlayedCluster.start(t, ONE_SLOW);
  const first = await cluster.startPlacer();
  await cluster.play(30);
  const second = await cluster.startPlacer();
  t.true(first.stats().modelUpdates >= 2);
  t.is(second.stats().modelUpdates, first.stats().modelUpdates);
});

test('the heuristic stands in for a damaged model, and for one that overflows', async (t) => {
  const parameters = toParameters(new Float32Array(countWeights(WIDTHS)).fill(3e38));
  const overflowing = encodeModel({ policy: 'placement-dqn', updates: 0, parameters });
  const cases = [
    [overflowing.replace('"updates":0', '"updates":1'), /checksum/],
    [overflowing, /not finite/],
  ];
  for (const [text, reason] of cases) {
    const cluster = await PlayedCluster.start(t, ONE_SLOW);
    await cluster.startPlacer({ name: 'dqn', modelFile: modelFile(t, text) });
    await cluster.play(30);
    t.true(cluster.placements.length >= 3);
    t.regex(cluster.log.entries.find(({ level }) => level >= 50).reason, reason);
  }
});

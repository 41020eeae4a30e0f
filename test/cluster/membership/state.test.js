// What every node makes of the same records.
import test from 'ava';
import { Lapses } from '../../../dist/sidecar/cluster/membership/lapses.js';
import { untilTurnMs } from '../../../dist/sidecar/cluster/membership/schedule.js';
import { SilenceWatch } from '../../../dist/sidecar/cluster/membership/silence.js';
import { Usage } from '../../../dist/sidecar/cluster/membership/usage.js';
import { CLUSTER_ID, heartbeat, PlayedState } from './heartbeats.js';

test('an id stays with its first run, until that is replaced by name or has gone', (t) => {
  const state = new PlayedState();
  state.beat('a');
  state.beat('a', { run: 'twin' });
  state.beat('a', { run: 'twin', replaces: 'older' });
  t.deepEqual(state.runs(), ['a first']);
  state.beat('a', { run: 'second', replaces: 'first' });
  state.beat('a');
  t.deepEqual(state.runs(), ['a second']);
  state.write('node/a');
  state.beat('a', { run: 'twin' });
  t.deepEqual(state.runs(), ['a twin']);
});

test('a node is kept out if it and a member could not work together', (t) => {
  const pairs = [
    [{}, { address: null }],
    [{ address: null }, {}],
    [{ address: null }, { address: null }],
    [{}, { formats: [3] }],
  ];
  for (const [first, second] of pairs) {
    const state = new PlayedState();
    state.beat('a', first);
    state.beat('b', second);
    t.deepEqual(state.runs(), ['a first']);
  }
  const state = new PlayedState();
  state.beat('a');
  state.beat('b', { formats: [2, 3] });
  t.deepEqual(state.runs(), ['a first', 'b first']);
});

test('the first founding counts, and the nodes of another cluster are no members', (t) => {
  const state = new PlayedState();
  const other = 'd'.repeat(32);
  state.beat('early', { clusterId: other });
  state.write('cluster/1', { version: 2, clusterId: CLUSTER_ID, partitions: 4 });
  state.write('cluster/2', { version: 2, clusterId: other, partitions: 8 });
  state.beat('late', { clusterId: other });
  state.beat('a');
  t.deepEqual(state.founding, { clusterId: CLUSTER_ID, partitions: 4 });
  t.deepEqual(state.runs(), ['a first']);
});

test('a malformed record changes nothing', (t) => {
  const state = new PlayedState();
  state.beat('a');
  t.throws(() => state.write('node/a', heartbeat('b')), { message: /another node/ });
  t.throws(() => state.beat('a', { version: 1, run: 'old' }), { message: /version/ });
  t.throws(() => state.take('drain/a', '{', 0), { message: /not JSON/ });
  t.deepEqual([state.runs(), [...state.drained]], [['a first'], []]);
});

test('one node removes a silent member, and none counts time in which it heard nothing', (t) => {
  const state = new PlayedState();
  const watches = { a: new SilenceWatch(), b: new SilenceWatch() };
  const play = (seconds) => {
    let found;
    for (let second = 0; second < seconds; second += 1) {
      state.nowMs += 1000;
      for (const node of ['a', 'b']) state.beat(node);
      found = ['a', 'b'].map((node) => watches[node].look(state, node, state.nowMs).join());
    }
    return found;
  };
  state.beat('c');
  t.deepEqual(play(4), ['', '']);
  state.nowMs += 60_000;
  t.deepEqual(play(6), ['', '']);
  t.deepEqual(play(1), ['c', '']);
  t.deepEqual(play(2), ['c', 'c']);
});

test('a node is unsteady after several recent failures, and not after old ones', (t) => {
  const lapses = new Lapses(Array(3).fill(Date.now() - 3_600_000));
  const afterEach = Array.from({ length: 4 }, () => {
    lapses.note();
    return lapses.isUnsteady;
  });
  t.deepEqual(afterEach, [false, false, false, true]);
});

/** Publishes an owner's corrections to these readers, and gives their size. */
function announce([owner, ...others], partition, head, holdings) {
  let bytes = 0;
  for (const { key, page } of owner.corrections(partition, head, () => holdings)) {
    const text = page === undefined ? '' : JSON.stringify(page);
    bytes += key.length + text.length;
    for (const usage of [owner, ...others]) usage.take(key, text);
  }
  return bytes;
}

test('idle tenants cost no record, and a busy one a small part of its partition', (t) => {
  const nodes = [new Usage(), new Usage()];
  const [owner, other] = nodes;
  const holdings = Array.from({ length: 1000 }, (_, at) => ({
    tenant: `t${at}`,
    keys: 1,
    bytes: 64,
  }));
  const allBytes = announce(nodes, 3, 'first', holdings);
  t.is(announce(nodes, 3, 'second', holdings), 0);
  holdings[7].keys = 2;
  t.true(announce(nodes, 3, 'third', holdings) < allBytes / 8);
  t.deepEqual([...other.of('t7')], [[3, { keys: 2, bytes: 64 }]]);

  const newcomer = new Usage();
  owner.noteLoss();
  announce([owner, newcomer], 3, 'third', holdings);
  t.is(newcomer.tenants().length, 1000);

  announce([other], 3, 'a new owner', holdings.slice(0, 1));
  t.deepEqual(other.tenants(), ['t0']);
});

test('use counts as elsewhere only in the partitions that a node does not hold', (t) => {
  const usage = new Usage();
  announce([usage], 0, '', [{ tenant: 'etl', keys: 1, bytes: 10 }]);
  announce([usage], 1, '', [{ tenant: 'etl', keys: 2, bytes: 20 }]);
  const changes = (...held) => usage.takeChangesElsewhere(new Set(held));
  t.deepEqual(changes(), [{ tenant: 'etl', keys: 3, bytes: 30 }]);
  t.deepEqual(changes(), []);
  t.deepEqual(changes(1), [{ tenant: 'etl', keys: 1, bytes: 10 }]);
  announce([usage], 0, 'emptied', []);
  t.deepEqual(changes(1), [{ tenant: 'etl', keys: 0, bytes: 0 }]);
});

test('members beat in turn once a second, even if a timer is early or a clock jumps', (t) => {
  const wait = (node, wallMs) => untilTurnMs(['c', 'a', 'b'], node, wallMs, 50);
  t.deepEqual([wait('a', 7000), wait('b', 7000), wait('c', 7000)], [1000, 1001, 1002]);
  t.deepEqual([wait('a', 6999), wait('a', 7030), wait('a', 9_000_600)], [1001, 970, 400]);
});

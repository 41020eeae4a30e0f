import test from 'ava';
import { Assignment } from '../../../dist/sidecar/cluster/assignment/assignment.js';
import { takeCensus } from '../../../dist/sidecar/cluster/assignment/census.js';
import { CheckpointTiming } from '../../../dist/sidecar/cluster/assignment/checkpoints.js';
import { Declines } from '../../../dist/sidecar/cluster/assignment/declines.js';
import { wantedHolders } from '../../../dist/sidecar/cluster/assignment/holders.js';
import { planLosses } from '../../../dist/sidecar/cluster/status/losses.js';
import { problemOf } from '../../../dist/sidecar/cluster/status/problems.js';
import { MiB } from '../../harness/bytes.js';
import { heartbeat, PlayedState, replica } from './heartbeats.js';

const nodesOf = (count) => Array.from({ length: count }, (_, index) => heartbeat(`node-${index}`));

function wanted(members, { partitions = 32, placement, drained = [] } = {}) {
  return wantedHolders(members, { partitions, placement, drained: new Set(drained) });
}

function ownedCounts(members, holders) {
  return members.map(({ node }) => holders.filter(([owner]) => owner === node).length);
}

test('owners spread evenly, whatever the order in which nodes were heard', (t) => {
  for (const [count, partitions] of [
    [2, 32],
    [3, 32],
    [3, 8],
    [5, 32],
    [10, 512],
  ]) {
    const members = nodesOf(count);
    const holders = wanted(members, { partitions });
    const counts = ownedCounts(members, holders);
    t.true(Math.max(...counts) - Math.min(...counts) <= 1, `${count} nodes own ${counts}`);
    t.true(holders.every((ids) => new Set(ids).size === 2));
    t.deepEqual(wanted(members.toReversed(), { partitions }), holders);
  }
});

test('when one of twenty nodes goes, most owners stay', (t) => {
  const members = nodesOf(20);
  const [before, after] = [members, members.slice(1)].map((each) =>
    wanted(each, { partitions: 512 }),
  );
  const moved = before.filter(([owner], partition) => owner !== after[partition][0]);
  t.true(moved.length < 512 / 5, `${moved.length} have moved`);
});

test('a node that leaves, is drained or is full gets nothing, unless nobody else can', (t) => {
  const [a, b] = [heartbeat('a'), heartbeat('b')];
  const full = (member) => ({ ...member, declined: [0] });
  const first = (members, drained) => wanted(members, { partitions: 1, drained })[0].toSorted();
  t.deepEqual(first([{ ...a, standing: 'leaving' }, b]), ['b']);
  t.deepEqual(first([a, b], ['a']), ['b']);
  t.deepEqual(first([full(a), b]), ['b']);
  t.deepEqual(first([a, full(b)], ['a']), ['a']);
  t.deepEqual(first([full(a), full(b)]), ['a', 'b']);
});

test('an unsteady node holds replicas, and owns none', (t) => {
  const holders = wanted([heartbeat('a', { standing: 'unsteady' }), heartbeat('b')]);
  t.deepEqual(holders, Array(32).fill(['b', 'a']));
});

/** One partition, as `self` sees it, which the placement wants on these nodes. */
function place(self, holders, remembered) {
  const state = new PlayedState();
  const assignment = new Assignment(self, 1, remembered);
  state.write('placement', { version: 2, holders: [holders], reason: '' });
  const review = (replicas, passedMs = 0) => {
    state.nowMs += passedMs;
    state.hold(replicas);
    assignment.review(state, state.nowMs);
    return assignment.holders[0].join('');
  };
  return { state, assignment, review };
}

test('an owner and its replica stay until their successor has caught up', (t) => {
  const { assignment, review } = place('a', ['c', 'b']);
  t.is(review({ a: 'owning', b: 'following', c: null }), 'acb');
  t.is(review({ c: 'building' }), 'acb');
  t.is(review({ c: 'following' }), 'cb');
  t.false(assignment.isSettled);
  review({ a: null, c: { state: 'owning', epoch: 2 } });
  t.true(assignment.isSettled);
});

test('a partition is not handed back to a wanted owner that has fallen silent', (t) => {
  const { review } = place('b', ['a', 'b']);
  t.is(review({ a: 'owning', b: 'following' }), 'ab');
  t.is(review({ b: { state: 'owning', epoch: 2 } }, 3000), 'ba');
});

test('repeated heartbeats need no review, but a silence or an absent holder does', (t) => {
  const { state, assignment, review } = place('a', ['a', 'b']);
  const replicas = { a: 'owning', b: 'following' };
  review(replicas);
  state.hold(replicas);
  t.false(assignment.isDue(state, 1000));
  t.true(assignment.isDue(state, 3000));
  t.false(state.beat('a', { replicas: [replica('owning', { sequence: 9 })] }), 'it is not urgent');
  t.true(assignment.isDue(state, 1000));
  state.write('node/b');
  review({});
  t.true(assignment.isDue(state, 0));
});

test('a node that stops hands over to a follower, and keeps its replica', (t) => {
  const { state, review } = place('a', ['c', 'b']);
  const leave = (held) => state.beat('a', { standing: 'leaving', replicas: [replica(held)] });
  leave('owning');
  t.is(review({ b: 'following', c: 'building' }), 'bca');
  leave('following');
  t.is(review({ b: 'following', c: 'owning' }), 'cba');
});

test('a holder that has gone counts until the partition has been served without it', (t) => {
  const { state, assignment, review } = place('a', ['a'], [['b', 'a']]);
  t.is(review({ a: 'broken' }), 'ab');
  t.is(review({ a: 'broken' }, 3_600_000), 'ab');
  t.is(review({ a: 'owning' }), 'ab');
  t.is(review({ a: 'owning' }, 3000), 'a');
  t.deepEqual(assignment.keepers, [['a']]);

  state.beat('a', { replicas: [replica('broken')], absent: [{ node: 'z', partitions: [0] }] });
  t.is(review({}), 'az', 'so does one that only another node remembers');
});

test('a node that dies before the first claim is not waited for', (t) => {
  const { state, review } = place('a', ['b', 'a']);
  const empty = { state: 'following', epoch: 0 };
  t.is(review({ a: empty, b: empty }), 'ba');
  state.write('node/b');
  t.is(review({}), 'a');
});

test('a replica that does not fit is declined, until there is room', (t) => {
  const declines = new Declines();
  const served = [{ owner: { bytes: 10 * MiB } }];
  const list = (state, roomBytes, census = [{}]) =>
    declines.list([{ partition: 0, state }], census, roomBytes);
  t.deepEqual(list('absent', 11 * MiB, served), [0]);
  t.deepEqual(list('absent', 20 * MiB, served), []);
  t.deepEqual(list('following', 0, served), []);
  t.deepEqual(list('absent', 0), [], 'it is worth a try where nobody serves it');
  t.deepEqual(list('noRoom', 20 * MiB), [0]);
  t.deepEqual(list('absent', 21 * MiB), [0]);
  t.deepEqual(list('absent', 40 * MiB), []);
});

test('a checkpoint is due once the log outgrows the keys, or the keys have gone', (t) => {
  const timing = new CheckpointTiming(MiB);
  const next = (changes, nowMs = 0, replicas = []) => {
    const report = { partition: 0, state: 'owning', checkpoints: 0, sizeBytes: 8 * MiB };
    return timing.next([{ ...report, bytesSinceCheckpoint: 0, ...changes }], [{ replicas }], nowMs);
  };
  const grown = { bytesSinceCheckpoint: 9 * MiB };
  t.is(next({ bytesSinceCheckpoint: 7 * MiB }), undefined);
  t.is(next({ ...grown, state: 'following' }), undefined);
  t.is(next(grown, 0, [replica('building')]), undefined);
  t.is(next(grown, 601_000, [replica('building')]), 0);
  t.is(next(grown, 602_000), undefined, 'one that was given up is not tried again at once');
  t.is(next(grown, 611_000), 0);
  t.is(next(grown, 630_000), undefined, 'and each failure doubles the pause');
  t.is(next(grown, 631_000), 0);
  t.is(next({ checkpoints: 1 }, 632_000), undefined);
  t.is(next({ checkpoints: 1, sizeBytes: 0 }, 633_000), undefined, 'it rests after each');
  t.is(next({ checkpoints: 1, sizeBytes: 0 }, 637_000), 0);
  t.is(next({ ...grown, checkpoints: 2 }, 638_000), 0, 'unless the log grows fast');
});

function censusOf(replicas) {
  const state = new PlayedState();
  state.hold(replicas);
  return takeCensus(state.heartbeats(), 1);
}

test('a partition that is not served has a cause and a next step', (t) => {
  const problem = (replicas, members = []) => problemOf(0, censusOf(replicas)[0], members);
  t.is(problem({ a: 'owning', b: 'building' }), undefined);
  t.is(problem({ a: 'owning', b: { state: 'following', epoch: 2 } }).kind, 'unowned');
  t.is(problem({ a: 'owning', b: 'forked' }).kind, 'forked');
  t.is(problem({ a: 'broken' }).nextStep, 'Wait');
  t.regex(problem({ a: { state: 'broken', missing: ['b'] } }).nextStep, /^Start b, or .*recover/);
  t.regex(problem({}, [heartbeat('a', { declined: [0] })]).nextStep, /--pool-size/);
});

test('recovery keeps the most advanced replica, or the chosen side of a fork', (t) => {
  const fork = censusOf({ a: 'forked', b: { state: 'forked', sequence: 9, isMostAdvanced: true } });
  t.like(planLosses(fork), [{ kept: 'b', sequence: 9, forked: ['a'] }]);
  t.like(planLosses(fork, 'a'), [{ kept: 'a', sequence: 1, forked: ['b'] }]);
  const gap = censusOf({
    a: { state: 'broken', missing: ['c'] },
    b: { state: 'broken', sequence: 9 },
  });
  t.like(planLosses(gap, 'a'), [{ kept: 'b', forked: [], missing: ['c'] }]);
  t.deepEqual(planLosses(censusOf({ a: 'broken' })), [], 'it mends itself');
});

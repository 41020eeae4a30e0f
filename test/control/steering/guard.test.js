import test from 'ava';
import { Guard } from '../../../dist/sidecar/control/steering/guard.js';
import { decision, latencyTenant, telemetry, throughputTenant } from '../../harness/telemetry.js';

const met = [latencyTenant('shop', 0.5)];
const missed = [latencyTenant('shop', 2)];

/** A guard with a step counter. `step` gives the rollback, if any, and `ask` the admission. */
function guarded() {
  const guard = new Guard();
  let latest = { step: 0 };
  return {
    step(tenants, settings) {
      latest = telemetry(latest.step + 1, tenants, settings);
      return guard.review(latest);
    },
    ask: (pools, more) => guard.admit(decision(latest, pools, more)),
  };
}

test('sizes are clamped to the limits, and shares to a floor and to known tenants', (t) => {
  const node = guarded();
  node.step([latencyTenant('a', 2), latencyTenant('b', 2, { weight: 3 })], { limits: [2, 8] });
  const shares = [
    { tenant: 'a', interactive: 1, batch: 0 },
    { tenant: 'b', interactive: 1, batch: 1 },
    { tenant: 'stranger', interactive: 1, batch: 1 },
  ];
  const { pools, boosts } = node.ask([1e9, -1], { shares }).allotment;
  t.deepEqual(pools, { interactive: 8, batch: 2 });
  const sharesOf = (name, fairShare) =>
    Object.values(boosts.get(name)).map((boost) => (boost * fairShare).toFixed(4));
  t.deepEqual(
    [sharesOf('a', 0.25), sharesOf('b', 0.75)],
    [
      ['0.5000', '0.0313'],
      ['0.5000', '0.9688'],
    ],
  );
  t.is(boosts.size, 2);
});

test('only the first answer to the latest step of this incarnation counts', (t) => {
  const node = guarded();
  t.is(node.ask([5, 5]).outcome, 'stale');
  node.step(met);
  node.step(met);
  for (const wrong of [{ step: 1 }, { step: 3 }, { incarnation: 'other' }]) {
    t.is(node.ask([5, 5], wrong).outcome, 'stale');
  }
  t.is(node.ask([5, 5]).outcome, 'applied');
  t.is(node.ask([6, 6]).outcome, 'repeated');
});

test('advice is not applied', (t) => {
  const node = guarded();
  node.step(missed);
  t.deepEqual(node.ask([9, 9], { isAdvisory: true }), { outcome: 'advisory' });
});

test('a change of sizes that breaks a met SLA is rolled back', (t) => {
  const node = guarded();
  node.step(met, { pools: [6, 3] });
  node.ask([1, 9]);
  t.like(node.step(missed, { pools: [1, 9] }), {
    allotment: { pools: { interactive: 6, batch: 3 } },
    broken: { tenant: 'shop', target: 'p99' },
  });
  t.is(node.ask([1, 12]).outcome, 'paused');
});

test('so is a change of shares, also when it shows a step late', (t) => {
  const node = guarded();
  const pair = (shortfall) =>
    ['a', 'b'].map((name) => latencyTenant(name, shortfall, { share: 0.5 }));
  node.step(pair(0.5));
  node.ask([4, 4], { shares: [{ tenant: 'a', interactive: 0.1, batch: 0.5 }] });
  t.is(node.step(pair(0.5)), undefined);
  t.deepEqual(node.step(pair(2)).allotment.boosts.get('a'), { interactive: 1, batch: 1 });
});

test('a miss that no change caused is not rolled back', (t) => {
  const node = guarded();
  node.step(missed);
  node.ask([5, 5]);
  t.is(node.step(missed), undefined, 'it was missed before');
  node.step(met);
  node.ask([4, 4]);
  t.is(node.step(missed), undefined, 'nothing changed');
  node.step(met);
  node.ask([6, 6]);
  node.step(met);
  node.step(met);
  t.is(node.step(missed), undefined, 'the change had proved itself');
});

test('a controller that keeps breaking an SLA gets ever fewer chances', (t) => {
  const node = guarded();
  let isBroken = false;
  let misses = 0;
  for (let step = 0; step < 1000; step += 1) {
    misses += Number(isBroken);
    node.step(isBroken ? missed : met);
    isBroken = node.ask([1, 32]).outcome === 'applied';
  }
  t.true(misses > 10 && misses <= 21, String(misses));
});

test('a node that still misses may try other sizes during the pause', (t) => {
  const node = guarded();
  const standing = (p99) => [latencyTenant('shop', p99), throughputTenant('etl', 2)];
  node.step(standing(0.5));
  node.ask([4, 20]);
  t.truthy(node.step(standing(2), { pools: [4, 20] }));
  node.step(standing(0.5));
  t.is(node.ask([4, 20]).outcome, 'paused');
  node.step(standing(0.5));
  t.is(node.ask([4, 10]).outcome, 'applied');
});

test('under overload an SLA gives way only to a heavier one, and only if that gains', (t) => {
  const isRolledBack = (weight, shortfallAfter, stepsMissed = 8) => {
    const node = guarded();
    const standing = (p99, etl) => [
      latencyTenant('shop', p99),
      throughputTenant('etl', etl, { weight }),
    ];
    for (let step = 0; step < stepsMissed; step += 1) node.step(standing(0.5, 2));
    node.ask([4, 20], { isOverloaded: true });
    return node.step(standing(2, shortfallAfter)) !== undefined;
  };
  t.false(isRolledBack(3, 1.5));
  t.true(isRolledBack(0.5, 1.5), 'it is lighter');
  t.true(isRolledBack(3, 2.5), 'it is no better off');
  t.true(isRolledBack(3, 1.5, 1), 'only the controller says that the node is overloaded');
});

test('a rollback goes back past every change that is on probation', (t) => {
  const node = guarded();
  node.step(met);
  node.ask([4, 30]);
  node.step(met, { pools: [4, 30] });
  node.ask([5, 30]);
  t.deepEqual(node.step(missed, { pools: [5, 30] }).allotment.pools, { interactive: 4, batch: 4 });
});

test('a change stays if going back would bring a far worse miss to as heavy a tenant', (t) => {
  const isRolledBack = (p99Before, weight) => {
    const node = guarded();
    node.step([latencyTenant('shop', p99Before, { weight }), throughputTenant('etl', 0.9)]);
    node.ask([4, 2]);
    const after = [latencyTenant('shop', 0.5, { weight }), throughputTenant('etl', 1.1)];
    return node.step(after) !== undefined;
  };
  t.deepEqual(
    [isRolledBack(6, 1), isRolledBack(1.2, 1), isRolledBack(6, 0.5)],
    [false, true, true],
  );
});

import test from 'ava';
import fc from 'fast-check';
import {
  NodeControl,
  HEURISTIC_CONTROL,
} from '../../../dist/sidecar/control/controller/node-control.js';
import { chooseShares } from '../../../dist/sidecar/control/controller/shares.js';
import { judge } from '../../../dist/sidecar/control/controller/observation/sla.js';
import { latencyTenant, telemetry, tenant, throughputTenant } from '../../harness/telemetry.js';

/**
 * Tenants that all want more than a lane of capacity 100 has, each as `[weight, target]`. Gives
 * what each is served in the end, and the last decision.
 */
function compete(contenders, steps = 30) {
  const control = new NodeControl(HEURISTIC_CONTROL);
  const totalWeight = contenders.reduce((total, [weight]) => total + weight, 0);
  let shares = contenders.map(([weight]) => weight / totalWeight);
  let decision;
  for (let step = 1; step <= steps; step += 1) {
    const tenants = contenders.map(([weight, bytesPerSecond], index) => {
      const batch = { bytesPerSecond: 100 * shares[index], saturation: 1 };
      return tenant(`t${index}`, { weight, sla: { bytesPerSecond }, share: shares[index], batch });
    });
    ({ decision } = control.answer(telemetry(step, tenants)));
    shares = decision.shares.map(({ batch }) => batch);
  }
  return { served: shares.map((share) => Math.round(100 * share)), decision };
}

test('with every SLA met at plain weights, shares follow the weights', (t) => {
  t.deepEqual(
    compete([
      [3, 10],
      [1, 10],
    ]).served,
    [75, 25],
  );
});

test('a tenant that misses gains from one with slack, within a few steps', (t) => {
  const { served, decision } = compete(
    [
      [1, 70],
      [3, 15],
    ],
    4,
  );
  t.true(served[0] >= 70 && served[1] >= 15, String(served));
  t.false(decision.isOverloaded);
});

test('tenants without an SLA share what is left by weight, and are never starved', (t) => {
  const { served } = compete([[1, 54], [3], [1]]);
  t.deepEqual(served, [60, 30, 10]);
  t.deepEqual(compete([[1, 500], [1]]).served, [94, 6]);
});

test('SLAs that cannot all be met are said to be so, and degrade by weight', (t) => {
  const { served, decision } = compete([
    [3, 90],
    [1, 90],
  ]);
  t.deepEqual(served, [75, 25]);
  t.true(decision.isOverloaded);
  t.regex(
    decision.reason,
    /^the SLAs cannot all be met: t1 gets 27% of its throughput; t0 gets 83%/,
  );
});

test('under overload, a modest SLA stays met and takes no more than it needs', (t) => {
  const { served } = compete([
    [1, 10],
    [1, 90],
    [1, 90],
  ]);
  t.true(served[0] >= 10 && served[0] <= 13, String(served));
  t.is(served[1], served[2]);
});

test('a missed p99 gains share of the interactive lane alone', (t) => {
  const half = { share: 0.5 };
  const tenants = [
    latencyTenant('a', 3, half),
    tenant('b', { ...half, interactive: {}, batch: {} }),
  ];
  const [first] = chooseShares(tenants, judge(tenants), false);
  t.true(first.interactive > 0.9);
  t.is(first.batch, 0.5);
});

test('whatever the tenants report, shares are positive and add up to 1', (t) => {
  const number = (min, max) => fc.double({ min, max, noNaN: true });
  const contender = fc.tuple(number(0.01, 1e4), number(0, 1), number(1e-3, 1e4));
  const check = fc.property(fc.array(contender, { minLength: 1 }), fc.boolean(), (all, isOver) => {
    const tenants = all.map(([weight, share, shortfall], index) =>
      throughputTenant(`t${index}`, shortfall, { weight, share }),
    );
    const shares = chooseShares(tenants, judge(tenants), isOver).map(({ batch }) => batch);
    const total = shares.reduce((sum, share) => sum + share);
    return Math.abs(total - 1) < 1e-9 && shares.every((share) => share > 0 && share <= 1);
  });
  t.notThrows(() => fc.assert(check));
});

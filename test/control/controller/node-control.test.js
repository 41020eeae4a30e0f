import test from 'ava';
import { decisionSchema } from '../../../dist/sidecar/bus/messages.js';
import {
  HEURISTIC_CONTROL,
  NodeControl,
} from '../../../dist/sidecar/control/controller/node-control.js';
import { latencyTenant, telemetry, tenant, throughputTenant } from '../../harness/telemetry.js';

const calm = [latencyTenant('shop', 0.5)];
const missing = [latencyTenant('shop', 2)];

function controlWith(policy, more) {
  return new NodeControl({ ...HEURISTIC_CONTROL, policyName: 'mine', policy, ...more });
}

/** The steps in which it explores. With `isHarmful`, each trial misses the SLA. */
function trialsIn(steps, settings, isHarmful = false) {
  const sizes = () => ({ interactive: 4, batch: 4 });
  const control = controlWith({ decide: sizes, explore: sizes, train: () => false }, settings);
  const trials = [];
  for (let step = 1; step <= steps; step += 1) {
    const tenants = isHarmful && trials.at(-1) === step - 1 ? missing : calm;
    if (control.answer(telemetry(step, tenants)).decision.isExploring) trials.push(step);
  }
  return trials;
}

test("a policy's sizes are clamped to the node's limits", (t) => {
  const control = controlWith({ decide: () => ({ interactive: 99, batch: -5 }) });
  const { decision } = control.answer(telemetry(1, calm, { limits: [2, 8] }));
  t.like(decision, { pools: { interactive: 8, batch: 2 }, policy: 'mine', step: 1 });
});

for (const [fault, decide] of Object.entries({
  'gives NaN': () => ({ interactive: NaN, batch: 1 }),
  throws: () => JSON.parse('{'),
})) {
  test(`the heuristic stands in for a policy that ${fault}`, (t) => {
    const failures = [];
    const control = controlWith({ decide }, { onPolicyFailure: (error) => failures.push(error) });
    const message = telemetry(1, [throughputTenant('etl', 2)]);
    const expected = new NodeControl(HEURISTIC_CONTROL).answer(message).decision;
    t.deepEqual(control.answer(message).decision, expected);
    t.is(failures.length, 1);
  });
}

test('an idle node, and one with no SLA at stake, keep their sizes', (t) => {
  const control = controlWith({ decide: () => ({ interactive: 9, batch: 9 }) });
  const pools = { interactive: 4, batch: 4 };
  t.like(control.answer(telemetry(1, [])).decision, { pools, reason: 'the node is idle' });
  const { decision } = control.answer(telemetry(2, [tenant('t', { batch: {} })]));
  t.like(decision, { pools, reason: 'no tenant at work has an SLA' });
});

test('only consecutive steps of one incarnation make a transition', (t) => {
  const control = new NodeControl(HEURISTIC_CONTROL);
  const depthAt = (...args) => control.answer(telemetry(...args)).transition?.history.length;
  t.deepEqual([depthAt(1, calm), depthAt(2, calm), depthAt(3, calm)], [undefined, 1, 2]);
  t.true(control.hasAnswered(telemetry(2, calm)));
  t.is(depthAt(5, calm), undefined);
  t.false(control.hasAnswered(telemetry(1, calm, { incarnation: 'second' })));
  t.is(depthAt(6, calm, { incarnation: 'second' }), undefined);
});

test('exploration keeps to its budget, and a harmful trial costs five', (t) => {
  t.deepEqual(trialsIn(40, { exploration: 0.125 }), [8, 16, 24, 32, 40]);
  t.deepEqual(trialsIn(100, { exploration: 0.125 }, true), [8, 48, 88]);
  t.deepEqual(trialsIn(40, { exploration: 0 }), []);
  t.deepEqual(trialsIn(40, { exploration: 0.125, isAdvisory: true }), []);
});

test('a decision about the longest names is still a valid message', (t) => {
  const tenants = ['a', 'b', 'c'].map((letter) => latencyTenant(letter.repeat(1024), 1e9));
  const { decision } = new NodeControl(HEURISTIC_CONTROL).answer(telemetry(1, tenants));
  t.regex(decisionSchema.parse(decision).reason, /1000.00 times its target; 1 more are missed$/);
});

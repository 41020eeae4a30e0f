import test from 'ava';
import { LinearQ } from '../../../dist/sidecar/control/controller/policies/linear-q/linear-q.js';
import { rewardOf } from '../../../dist/sidecar/control/controller/policies/linear-q/reward.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';

const LANE = {
  threads: 8,
  minThreads: 1,
  maxThreads: 32,
  requestsPerSecond: 0,
  bytesPerSecond: 0,
  writeRatio: 0,
  queueLength: 0,
  shortfall: null,
};

function observation(interactive, batch) {
  return {
    cores: 16,
    lanes: { interactive: { ...LANE, ...interactive }, batch: { ...LANE, ...batch } },
  };
}

/** Each action has one value everywhere. At 8 and 8 threads, every standardised feature is 0. */
function modelOf(values) {
  const means = [8, 0, 0, 0, 8, 0, 0, 0];
  const weights = values.map((value) => [value, ...Array(8).fill(0)]);
  return { scaler: { means, deviations: Array(8).fill(1) }, weights };
}

const MODEL = modelOf([-3, -4, -4, -4, -4, -4, -2, -4, -4]);
const open = (model = MODEL) => new LinearQ(model, new Random(1));

// A target's worth of latency is 999 / 2 on the thesis's scale, and of throughput 9 / 0.1.
for (const [title, latency, throughput, expected] of [
  ['both targets met', 0.5, 1 / 1.02, 10 * (249.75 + 1.8)],
  ['both just met', 1, 1, 0],
  ['latency missed', 1.2, 0.8, -500 * 99.9],
  ['throughput missed', 0.5, 2, -5000 * 45],
  ['both missed', 1.2, 2, -49_950 - 225_000],
  ['latency beyond its bound', 30, 1, -500 * 499.5],
  ['throughput beyond its bound', 1, 0, 10 * 4.5],
  ['no latency target', null, 1 / 1.02, 18],
  ['no throughput target', 1.2, null, -49_950],
  ['no target', null, null, 0],
]) {
  test(`the reward with ${title}`, (t) => {
    const reward = rewardOf(observation({ shortfall: latency }, { shortfall: throughput }));
    t.true(Math.abs(reward - expected) < 1e-6, `${reward} is not ${expected}`);
  });
}

test('takes the best action that the limits allow', (t) => {
  t.deepEqual(open().decide([observation()]), { interactive: 9, batch: 7 });
  t.deepEqual(open().decide([observation({ maxThreads: 8 })]), { interactive: 8, batch: 8 });
});

test('explores every action that the limits allow', (t) => {
  const policy = open();
  const tried = Array.from({ length: 200 }, () => policy.explore([observation({ minThreads: 8 })]));
  const pairs = new Set(tried.map(({ interactive, batch }) => `${interactive}/${batch}`));
  t.deepEqual([...pairs].sort(), ['8/7', '8/8', '8/9', '9/7', '9/8', '9/9']);
});

test('an update moves only the action that was taken, towards its discounted target', (t) => {
  const policy = open();
  policy.remember({
    history: [observation()],
    next: observation({}, { threads: 9, shortfall: 2 }),
  });
  t.true(policy.train());
  t.false(policy.train());
  const target = 0.05 * (-225_000 / 100_000) + 0.95 * -2;
  const { weights } = policy.save();
  t.true(Math.abs(weights[3][0] - (-4 + 0.3 * (target + 4))) < 1e-9);
  t.deepEqual(weights.toSpliced(3, 1), MODEL.weights.toSpliced(3, 1));
});

test('a jump, or a change of workload, teaches nothing', (t) => {
  const policy = open();
  policy.remember({ history: [observation()], next: observation({ threads: 10 }) });
  policy.remember({ history: [observation()], next: observation({ writeRatio: 1 }) });
  t.false(policy.train());
});

test('extreme measurements leave a model that can be loaded', (t) => {
  const random = new Random(5);
  const policy = open({ ...MODEL, weights: Array(9).fill(Array(165).fill(999.9)) });
  const extreme = () => ({
    threads: random.integer(1, 2),
    queueLength: random.pick([0, 1e15]),
    shortfall: random.pick([0, 1e300, null]),
  });
  for (let step = 0; step < 2000; step += 1) {
    policy.remember({
      history: [observation(extreme(), extreme())],
      next: observation(extreme(), extreme()),
    });
    policy.train();
  }
  t.notThrows(() => open(JSON.parse(JSON.stringify(policy.save()))));
});

for (const [title, model, message] of [
  ['nothing', null, /^parameters: .*expected object/],
  ['NaN', modelOf([0, 0, NaN, 0, 0, 0, 0, 0, 0]), /^parameters\.weights\.2\.0: .*NaN/],
  ['a diverged weight', modelOf(Array(9).fill(1e9)), /^parameters\.weights\.0\.0: Too big/],
  ['eight actions', modelOf(Array(8).fill(0)), /^parameters\.weights: .*9/],
  ['no known degree', { ...MODEL, weights: Array(9).fill([1, 2]) }, /none of 9, 45, 165/],
  [
    'a deviation of 0',
    { ...MODEL, scaler: { ...MODEL.scaler, deviations: Array(8).fill(0) } },
    /^parameters\.scaler\.deviations\.0/,
  ],
]) {
  test(`a model with ${title} is refused, and changes nothing`, (t) => {
    const policy = open();
    t.throws(() => open(model), { message });
    t.throws(() => policy.load(model), { message });
    t.deepEqual(policy.save(), MODEL);
  });
}

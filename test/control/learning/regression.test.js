import test from 'ava';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { searchGrid } from '../../../dist/sidecar/control/learning/regression/grid-search.js';
import {
  partialFit,
  predict,
} from '../../../dist/sidecar/control/learning/regression/linear-model.js';
import {
  polynomialTerms,
  termCount,
} from '../../../dist/sidecar/control/learning/regression/polynomial.js';
import {
  fitScaler,
  standardise,
} from '../../../dist/sidecar/control/learning/regression/scaler.js';
import {
  fitSgd,
  learningRate,
  LOSSES,
  PENALTIES,
  SCHEDULES,
} from '../../../dist/sidecar/control/learning/regression/sgd.js';

const SETTINGS = {
  termCount: 3,
  loss: 'squared',
  penalty: 'l2',
  alpha: 0.0001,
  schedule: 'invscaling',
  maxPasses: 1000,
};

function samplesOf(formula, { count = 1000, noise = 0.05 } = {}) {
  const random = new Random(1);
  return Array.from({ length: count }, () => {
    const features = [random.normal(), random.normal()];
    const target = formula(...features) + noise * random.normal();
    return { terms: polynomialTerms(features, 3), target };
  });
}

function fit(samples, settings) {
  return fitSgd(samples, { ...SETTINGS, ...settings }, new Random(2));
}

function largestGap(weights, expected) {
  return Math.max(...expected.map((value, index) => Math.abs(weights[index] - value)));
}

test('the scaler standardises each feature, and only shifts a constant one', (t) => {
  const scaler = fitScaler([
    [1, 7],
    [5, 7],
  ]);
  t.deepEqual(scaler, { means: [3, 7], deviations: [2, 1] });
  t.deepEqual(standardise(scaler, [9, 8]), [3, 1]);
});

test('polynomial terms hold each product once, lowest degree first', (t) => {
  t.deepEqual([...polynomialTerms([2, 3], 3)], [1, 2, 3, 4, 6, 9, 8, 12, 18, 27]);
  t.is(termCount(8, 3), 165);
  t.is(new Set(polynomialTerms([2, 3, 5, 7, 11, 13, 17, 19], 3)).size, 165);
});

test('every loss, penalty and schedule recovers known coefficients', (t) => {
  const samples = samplesOf((a, b) => 0.5 + 2 * a - b + 0.3 * a * b);
  for (const loss of LOSSES) {
    for (const penalty of PENALTIES) {
      for (const schedule of SCHEDULES) {
        const { weights } = fit(samples, { termCount: 6, loss, penalty, schedule });
        const gap = largestGap(weights, [0.5, 2, -1, 0, 0.3, 0]);
        t.true(gap < 0.1, `${loss}, ${penalty}, ${schedule}: off by ${gap}`);
      }
    }
  }
});

test('the robust losses withstand outliers that pull the squared one away', (t) => {
  const samples = samplesOf((a) => a).map((sample, index) =>
    index % 20 === 0 ? { ...sample, target: sample.target + 10 } : sample,
  );
  t.true(largestGap(fit(samples).weights, [0, 1, 0]) > 0.4);
  for (const loss of ['huber', 'epsilon-insensitive']) {
    t.true(largestGap(fit(samples, { loss }).weights, [0, 1, 0]) < 0.2, loss);
  }
});

test('penalties shrink the weights as theory says, and spare the intercept', (t) => {
  const samples = samplesOf((a, b) => 3 + 2 * a + 0.3 * b, { count: 5000 });
  const gapOf = (penalty, expected) =>
    largestGap(fit(samples, { penalty, alpha: 0.5 }).weights, expected);
  t.true(gapOf('l1', [3, 1.5, 0]) < 0.06);
  t.true(gapOf('l2', [3, 2 / 1.5, 0.3 / 1.5]) < 0.06);
  t.true(gapOf('elasticnet', [3, 1.925 / 1.425, 0.225 / 1.425]) < 0.06);
});

test('the schedules lower the rate as documented', (t) => {
  t.is(learningRate({ schedule: 'constant', alpha: 0.1 }, 9000), 0.01);
  t.is(learningRate({ schedule: 'invscaling', alpha: 0.1 }, 15), 0.005);
  t.is(learningRate({ schedule: 'optimal', alpha: 0.1 }, 9000), 0.001);
});

test('a fit says whether it converged, and huge terms do not make it diverge', (t) => {
  const samples = samplesOf((a) => a);
  t.false(fit(samples, { maxPasses: 2 }).hasConverged);
  t.true(fit(samples).hasConverged);
  const huge = [100, -200, 300].map((a) => ({ terms: polynomialTerms([a, 0], 3), target: 1 }));
  const { weights } = fit(huge, { termCount: 10, schedule: 'constant' });
  t.true(weights.every((weight) => Math.abs(weight) < 1));
});

test('a partial fit moves the prediction the given part of the way', (t) => {
  const weights = Float64Array.of(2, 0, 0);
  const terms = Float64Array.of(1, 1, 0);
  partialFit(weights, { terms, target: 10 }, 0.25);
  t.is(predict(weights, terms), 4);
});

// With ten terms to fit on few samples, a degree that is too high pays for it.
for (const [degree, formula] of [
  [1, (a, b) => a - b],
  [2, (a, b) => a - a * b],
  [3, (a, b) => a + 0.5 * a * b * b],
]) {
  test(`the grid search finds that a polynomial is of degree ${degree}`, async (t) => {
    const samples = samplesOf(formula, { count: 100, noise: 0.3 });
    const { candidate, error } = await searchGrid({
      samples,
      featureCount: 2,
      random: new Random(3),
    });
    t.is(candidate.degree, degree);
    t.true(error < 2 * 0.3 ** 2);
  });
}

test('the grid search refuses fewer samples than folds', async (t) => {
  const search = {
    samples: samplesOf((a) => a, { count: 4 }),
    featureCount: 2,
    random: new Random(3),
  };
  await t.throwsAsync(searchGrid(search), { message: '5 folds need 5 samples, not 4' });
});

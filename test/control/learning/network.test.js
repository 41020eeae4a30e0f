import test from 'ava';
import { startBackend } from '../../../dist/sidecar/control/learning/backend.js';
import { Network } from '../../../dist/sidecar/control/learning/network.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { TimeBudget } from '../../../dist/sidecar/control/learning/time-budget.js';
import { randomWeights } from '../../../dist/sidecar/control/learning/weights.js';

test.before(startBackend);

test('a network computes what its weights say', (t) => {
  const weights = Float32Array.of(1, -1, 2, -2, 0, 1, 10, 100, 5);
  const network = new Network([2, 2, 1], weights);
  t.deepEqual([...network.predict(Float32Array.of(1, 1, -1, 0))], [35, 205]);
});

test('a step moves each weight against the slope of the loss', (t) => {
  const random = new Random(1);
  const widths = [3, 5, 4, 2];
  const weights = randomWeights(widths, random).map((weight) => weight + 0.3 * random.normal());
  const inputs = Float32Array.from({ length: 12 }, () => random.normal());
  const network = new Network(widths, weights);
  const lossWith = (index, change) => {
    network.weights = weights.with(index, weights[index] + change);
    return network.predict(inputs).reduce((sum, output) => sum + output ** 2 / 2, 0);
  };
  const slopes = [...weights.keys()].map((index) => lossWith(index, 1e-3) - lossWith(index, -1e-3));
  network.weights = weights;
  network.fit(inputs, (outputs) => outputs, 0.01);

  const after = network.weights;
  const steep = [...slopes.keys()].filter((index) => Math.abs(slopes[index]) > 1e-5);
  t.true(steep.length > weights.length / 2);
  t.deepEqual(
    steep.map((index) => Math.sign(after[index] - weights[index])),
    steep.map((index) => -Math.sign(slopes[index])),
  );
});

test('a time budget holds work to its part of the time', (t) => {
  let nowMs = 0;
  let workedMs = 0;
  const budget = new TimeBudget(0.04, () => nowMs);
  while (nowMs < 100_000) {
    budget.spend(() => {
      nowMs += 7;
      workedMs += 7;
    });
    nowMs += 1;
  }
  t.true(workedMs > 3900 && workedMs < 4100, String(workedMs));
});

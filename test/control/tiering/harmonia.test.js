import test from 'ava';
import { loadLabAddon } from '../../../dist/sidecar/lab/simulation/addon.js';
import { startBackend } from '../../../dist/sidecar/control/learning/backend.js';
import { Network, SWISH } from '../../../dist/sidecar/control/learning/network.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { countWeights } from '../../../dist/sidecar/control/learning/weights.js';
import { openOnlineTrainer } from '../../../dist/sidecar/lab/simulation/tiering/online-trainer.js';
import { TIER_DEVICES } from '../../../dist/sidecar/lab/simulation/tiering/workloads/devices.js';
import { TieringSimulation } from '../../../dist/sidecar/lab/simulation/tiering/simulation.js';
import {
  lossGradient,
  meanReturn,
  project,
  softmax,
} from '../../../dist/sidecar/control/tiering/harmonia/c51.js';
import {
  ATOMS,
  FEATURES,
  widthsFor,
} from '../../../dist/sidecar/engine/tiering/harmonia-layout.js';
import { writesTo } from './writes.js';

const { inferHarmonia } = loadLabAddon();

function randomFloats(length, spread, random) {
  return Float32Array.from({ length }, () => random.between(-spread, spread));
}

function largestGap(these, those) {
  return Math.max(...Array.from(these, (value, index) => Math.abs(value - those[index])));
}

async function trained(scenario, seed) {
  const simulation = new TieringSimulation(scenario, 'placement-only', seed);
  const trainer = await openOnlineTrainer('placement-only', seed);
  const fastShares = [];
  for (let isLeft = true; isLeft;) {
    isLeft = simulation.advance(trainer.everyRequests);
    fastShares.push(simulation.takeStretch().fastShare);
    trainer.train(simulation);
  }
  trainer.dispose();
  return { fastShares, parameters: simulation.parameters() };
}

test.before(startBackend);

test('the C++ network gives the distributions and actions that TensorFlow.js does', (t) => {
  const random = new Random(1);
  for (const tierCount of [2, 3, 4]) {
    const widths = widthsFor(tierCount);
    const actions = new Set();
    // The larger weights saturate both swish and the softmax.
    for (const spread of [0.3, 1, 4]) {
      const weights = randomFloats(countWeights(widths), spread, random);
      const network = new Network(widths, weights, SWISH);
      for (let sample = 0; sample < 20; sample += 1) {
        const state = randomFloats(FEATURES, 2, random);
        const logits = network.predict(state);
        const native = inferHarmonia(weights, state);
        const values = Array.from({ length: tierCount }, (_, tier) => {
          const shares = softmax(logits.subarray(tier * ATOMS, (tier + 1) * ATOMS));
          t.true(largestGap(shares, native.distributions[tier]) < 1e-4);
          return meanReturn(shares);
        });
        t.true(largestGap(values, native.values) < 5e-4);
        t.is(native.action, values.indexOf(Math.max(...values)));
        actions.add(native.action);
      }
      network.dispose();
    }
    t.is(actions.size, tierCount);
  }
});

test('the projection shares each shifted atom between its neighbours', (t) => {
  // Five atoms are the returns -4, -2, 0, 2 and 4.
  const next = Float32Array.of(0.5, 0, 0.25, 0, 0.25);
  const projected = (reward, discount) => [...project(next, reward, discount)];
  // To -1.5, 0.5 and 2.5.
  t.deepEqual(projected(0.5, 0.5), [0, 0.375, 0.125 + 0.1875, 0.0625 + 0.1875, 0.0625]);
  // To -2, 2 and 6, which are on atoms or past the end.
  t.deepEqual(projected(2, 1), [0, 0.5, 0, 0.25, 0.25]);
  t.deepEqual(projected(-9, 0.5), [1, 0, 0, 0, 0]);
});

test('the loss pulls only the action that was taken, towards its target', (t) => {
  const target = new Float32Array(ATOMS).fill(1, 7, 8);
  const lessons = [1, 0].map((action) => ({ action, target }));
  const untaken = Array(ATOMS).fill(0);
  const taken = Array.from(target, (share) => (1 / ATOMS - share) / 2);
  const gradient = lossGradient(new Float32Array(4 * ATOMS), lessons);
  t.true(largestGap(gradient, [...untaken, ...taken, ...taken, ...untaken]) < 1e-7);
});

test('training follows the slope of swish, which is negative below -1.28', (t) => {
  for (const [input, direction] of [
    [-1.4, 1],
    [-1.2, -1],
    [2, -1],
  ]) {
    const network = new Network([1, 1, 1], Float32Array.of(1, 0, 1, 0), SWISH);
    network.fit(Float32Array.of(input), () => Float32Array.of(1), 0.01);
    t.is(Math.sign(network.weights[1]), direction);
    network.dispose();
  }
});

test('the placement agent learns which device is faster, against the heuristic too', async (t) => {
  const { hdd, pmem } = TIER_DEVICES;
  const upsideDown = await trained(writesTo([hdd, pmem], 8000), 1);
  t.is(upsideDown.fastShares[0], 1);
  t.true(upsideDown.fastShares.at(-1) < 0.05, String(upsideDown.fastShares));
  const upright = await trained(writesTo([pmem, hdd], 8000), 1);
  t.true(upright.fastShares.at(-1) > 0.95, String(upright.fastShares));
});

test('a seed repeats the training exactly', async (t) => {
  const scenario = writesTo([TIER_DEVICES.pmem, TIER_DEVICES.hdd], 2000);
  const { parameters } = await trained(scenario, 1);
  t.deepEqual((await trained(scenario, 1)).parameters, parameters);
  t.notDeepEqual((await trained(scenario, 2)).parameters, parameters);
});

test('weights that are not finite, are huge or do not fit are refused whole', (t) => {
  const simulation = new TieringSimulation(
    writesTo([TIER_DEVICES.pmem, TIER_DEVICES.hdd], 1),
    'harmonia',
    1,
  );
  const sound = simulation.parameters().fill(0.5);
  t.true(simulation.load(sound));
  const other = sound.map(() => 0.25);
  for (const bad of [NaN, Infinity, -1e30]) {
    for (const index of [0, 1, sound.length / 2, sound.length - 1]) {
      t.false(simulation.load(other.with(index, bad)));
    }
  }
  t.false(simulation.load(other.subarray(1)));
  t.false(simulation.load(other.subarray(sound.length / 2)));
  t.deepEqual(simulation.parameters(), sound);
  t.throws(() => inferHarmonia(other, new Float32Array(FEATURES)), { message: /fit no network/ });
});

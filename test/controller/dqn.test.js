import fs from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import test from 'ava';
import { HEURISTIC_CONTROL } from '../../dist/sidecar/controller/node-control.js';
import { shippedModelFile } from '../../dist/sidecar/controller/policies/catalog.js';
import { openDqn } from '../../dist/sidecar/controller/policies/dqn/dqn.js';
import { featuresOf } from '../../dist/sidecar/controller/policies/dqn/features.js';
import { MOVE_COUNT, STAY } from '../../dist/sidecar/controller/policies/dqn/moves.js';
import { weightsOf, WIDTHS } from '../../dist/sidecar/controller/policies/dqn/parameters.js';
import { hostOf } from '../../dist/sidecar/device/host.js';
import { DEVICES } from '../../dist/sidecar/device/optane.js';
import { Random } from '../../dist/sidecar/learning/random.js';
import { encodeWeights } from '../../dist/sidecar/learning/weights.js';
import { DEFAULT_SCENARIO } from '../../dist/sidecar/simulation/pools/default-scenario.js';
import { Episode } from '../../dist/sidecar/simulation/pools/episode.js';
import { measure } from '../../dist/sidecar/simulation/pools/metrics.js';
import { randomScenario } from '../../dist/sidecar/simulation/pools/random-scenario.js';
import { controlled, runScenario } from '../../dist/sidecar/simulation/pools/run.js';
import { mean } from '../../dist/sidecar/simulation/statistics.js';
import { trainDqn } from '../../dist/sidecar/training/dqn.js';
import { recordingLog } from '../harness/telemetry.js';

const shipped = JSON.parse(fs.readFileSync(shippedModelFile('dqn'), 'utf8')).parameters;
const open = (parameters = shipped, log) => openDqn(parameters, new Random(1), log);

function run(scenario, policy, exploration = 0.01) {
  const onPolicyFailure = (error) => {
    throw error;
  };
  const sizer = controlled({ ...HEURISTIC_CONTROL, policy, exploration, onPolicyFailure });
  return runScenario(scenario, sizer, 1);
}

const judged = (scenario, policy) => measure(run(scenario, policy), scenario.phaseSteps);

test.serial('the shipped model meets the SLAs of the default scenario', async (t) => {
  const log = recordingLog();
  const { slaMet, stepsToRecover } = judged(DEFAULT_SCENARIO, await open(shipped, log));
  t.true(slaMet >= 0.9, `it met ${slaMet}`);
  t.true(stepsToRecover <= 3, `it took ${stepsToRecover} steps`);
  t.regex(log.entries[0].msg, /^TensorFlow.js runs on (wasm|tfjs-node)$/);
});

test.serial('it serves a device that it was not trained on', async (t) => {
  const random = new Random(11);
  const policy = await open();
  const results = Array.from({ length: 6 }, () => {
    const scenario = randomScenario(random, hostOf(DEVICES['optane-1']));
    return judged({ ...scenario, steps: 400, phaseSteps: 100 }, policy).slaMet;
  });
  t.true(mean(results) >= 0.9, String(results));
});

test.serial('a hopeless target does not make it neglect a lane', async (t) => {
  const policy = await open();
  const [phase] = DEFAULT_SCENARIO.phases;
  const withTargets = (p99Us, bytesPerSecond) =>
    judged(
      { ...DEFAULT_SCENARIO, steps: 100, phases: [{ ...phase, sla: { p99Us, bytesPerSecond } }] },
      policy,
    );
  const reachable = withTargets(250, 11.5e9);
  for (const bytesPerSecond of [20e9, 100e9, 1e12]) {
    const { throughput } = withTargets(250, bytesPerSecond);
    t.true(throughput > 0.85 * reachable.throughput, `${throughput} for ${bytesPerSecond}`);
  }
  const { p99Us } = withTargets(20, 10e9);
  t.true(p99Us < 1.5 * reachable.p99Us, String(p99Us));
});

test.serial('its inputs are the same on a host that is 100 times slower', (t) => {
  const { history } = new Episode(new Random(3), DEFAULT_SCENARIO);
  const slowed = structuredClone(history);
  for (const lane of Object.values(slowed[0].lanes)) {
    lane.requestsPerSecond /= 100;
    lane.bytesPerSecond /= 100;
    lane.p99Us *= 100;
  }
  const [fast, slow] = [featuresOf(history), featuresOf(slowed)];
  t.is(fast.length, WIDTHS[0]);
  t.true(fast.every((value, index) => Math.abs(value - slow[index]) < 1e-3));
});

test.serial('online learning mends a model that has come to like standing still', async (t) => {
  const weights = weightsOf(shipped);
  weights[weights.length - MOVE_COUNT + STAY] += 1.2;
  const stubborn = { ...shipped, weights: encodeWeights(weights) };
  const scenario = { ...DEFAULT_SCENARIO, steps: 2000, phaseSteps: 50 };
  const frozen = await open(stubborn);
  const without = judged(scenario, { decide: (history) => frozen.decide(history) }).slaMet;
  const learning = await open(stubborn);
  const tensors = [];
  const results = [1, 2].map(() => {
    const { slaMet } = judged(scenario, learning);
    tensors.push(tf.memory().numTensors);
    return slaMet;
  });
  t.true(results[1] > without + 0.2, `${results} with learning, ${without} without`);
  t.is(tensors[1], tensors[0], 'no tensor leaks');
});

test.serial('unfit parameters are refused, and leave the model as it was', async (t) => {
  const policy = await open();
  const withNaN = weightsOf(shipped).fill(NaN, 5, 6);
  for (const [parameters, message] of [
    [null, /not those of a network/],
    [{ ...shipped, widths: [3, 3] }, /layers are 3, 3 wide/],
    [{ ...shipped, weights: 'AAAAAA==' }, /it has 1 weights/],
    [{ ...shipped, weights: encodeWeights(withNaN) }, /not finite/],
  ]) {
    t.throws(() => policy.load(parameters), { message });
  }
  t.deepEqual(policy.save(), shipped);
});

test.serial('a seed repeats a training, and another seed does not', async (t) => {
  const train = async (seed) =>
    (await trainDqn({ random: new Random(seed), effort: 0.001 })).parameters.weights;
  const first = await train(1);
  t.true(first === (await train(1)));
  t.true(first !== (await train(2)));
});

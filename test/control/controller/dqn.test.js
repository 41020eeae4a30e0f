import fs from 'node:fs';
import * as tf from '@tensorflow/tfjs-core';
import test from 'ava';
import {
  HEURISTIC_CONTROL,
  NodeControl,
} from '../../../dist/sidecar/control/controller/node-control.js';
import { shippedModelFile } from '../../../dist/sidecar/control/controller/policy-catalog.js';
import { openDqn } from '../../../dist/sidecar/control/controller/policies/dqn/dqn.js';
import { featuresOf } from '../../../dist/sidecar/control/controller/policies/dqn/features.js';
import { withoutIdleGrowth } from '../../../dist/sidecar/control/controller/policies/dqn/growth.js';
import { MOVE_COUNT, STAY } from '../../../dist/sidecar/control/controller/policies/dqn/moves.js';
import {
  weightsOf,
  WIDTHS,
} from '../../../dist/sidecar/control/controller/policies/dqn/parameters.js';
import { hostOf } from '../../../dist/sidecar/engine/device/host.js';
import { DEVICES } from '../../../dist/sidecar/engine/device/optane.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { encodeWeights } from '../../../dist/sidecar/control/learning/weights.js';
import { DEFAULT_SCENARIO } from '../../../dist/sidecar/lab/simulation/pools/default-scenario.js';
import { Episode } from '../../../dist/sidecar/lab/simulation/pools/episode.js';
import { measure } from '../../../dist/sidecar/lab/simulation/pools/metrics.js';
import { randomScenario } from '../../../dist/sidecar/lab/simulation/pools/random-scenario.js';
import { controlled, runScenario } from '../../../dist/sidecar/lab/simulation/pools/run.js';
import { mean } from '../../../dist/sidecar/control/learning/statistics.js';
import { trainDqn } from '../../../dist/sidecar/lab/training/dqn/train.js';
import { recordingLog, telemetry, tenant } from '../../harness/telemetry.js';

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

/** The sizes that it asks for, step by step, on a host whose traffic does not depend on them. */
async function sizesUnder(traffic, { pools, cores }) {
  const control = new NodeControl({ ...HEURISTIC_CONTROL, policy: await open(), exploration: 0.5 });
  const tenants = [tenant('a', { sla: { p99Us: 250 }, ...traffic })];
  return Array.from({ length: 40 }, (_, step) => {
    const { decision } = control.answer(telemetry(step, tenants, { pools, cores }));
    pools = [decision.pools.interactive, decision.pools.batch];
    return decision.pools;
  });
}

const largest = (sizes, lane) => Math.max(...sizes.map((pools) => pools[lane]));
const LIGHT = { busyThreads: 0.02, p99Us: 60, clients: 4 };
const FLOOD = { requestsPerSecond: 3500, bytesPerSecond: 2.8e9, p99Us: 1800, writeRatio: 0.5 };

test.serial('it adds no threads where requests wait for a core', async (t) => {
  const batch = { ...FLOOD, busyThreads: 0.9, queueLength: 1.8, saturation: 0.7, clients: 40 };
  const sizes = await sizesUnder({ interactive: LIGHT, batch }, { pools: [1, 1], cores: 2 });
  t.is(largest(sizes, 'batch'), 2);
});

test.serial('it adds no threads for a p99 that the disk misses', async (t) => {
  const waits = { busyThreads: 0.6, queueLength: 4, saturation: 0.5, heldClients: 40 };
  const interactive = { ...waits, requestsPerSecond: 55_000, p99Us: 2000, clients: 50 };
  const sizes = await sizesUnder({ interactive }, { pools: [1, 1], cores: 2 });
  t.is(largest(sizes, 'interactive'), 2);
  t.is(largest(sizes, 'batch'), 1);
});

test('a pool grows up to its clients, and past the cores by one thread at a time', (t) => {
  const grown = (threads, clients) => {
    const batch = { busyThreads: threads, saturation: 1, clients };
    const now = telemetry(1, [tenant('a', { batch })], { pools: [3, threads], cores: 8 });
    return withoutIdleGrowth({ interactive: 1, batch: 32 }, now);
  };
  t.deepEqual(grown(2, 100), { interactive: 1, batch: 8 });
  t.deepEqual(grown(8, 100), { interactive: 1, batch: 9 });
  t.deepEqual(grown(2, 4.5), { interactive: 1, batch: 5 });
  t.deepEqual(grown(12, 5), { interactive: 1, batch: 12 });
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

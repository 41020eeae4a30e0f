import test from 'ava';
import { LinearQ } from '../../../dist/sidecar/control/controller/policies/linear-q/linear-q.js';
import { openPolicy } from '../../../dist/sidecar/control/controller/open-policy.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { DEFAULT_SCENARIO } from '../../../dist/sidecar/lab/simulation/pools/default-scenario.js';
import { measure } from '../../../dist/sidecar/lab/simulation/pools/metrics.js';
import { controlled, runScenario } from '../../../dist/sidecar/lab/simulation/pools/run.js';
import { trainLinearQ } from '../../../dist/sidecar/lab/training/linear-q/train.js';
import { learnInSimulator } from '../../../dist/sidecar/lab/training/linear-q/from-simulation.js';
import { simulateTransitions } from './random-node.js';

function slaMetBy(policy, scenario) {
  const settings = { policyName: 'linear-q', policy, exploration: 0.01, isAdvisory: false };
  return measure(runScenario(scenario, controlled(settings), 1), scenario.phaseSteps).slaMet;
}

test('Q-learning improves a model that expects the worst of every action', async (t) => {
  const scenario = { ...DEFAULT_SCENARIO, steps: 400, phases: [DEFAULT_SCENARIO.phases[1]] };
  const { model } = await openPolicy({ name: 'linear-q' }, new Random(1));
  const poor = { ...model.parameters, weights: Array(9).fill([-5, ...Array(164).fill(0)]) };
  const job = { random: new Random(20), effort: 0.04 };
  const { parameters } = await learnInSimulator(job, scenario, poor);
  t.true(slaMetBy(new LinearQ(poor, new Random(1)), scenario) < 0.1);
  t.true(slaMetBy(new LinearQ(parameters, new Random(1)), scenario) > 0.5);
});

test('the shipped model meets both targets in most steps of the default scenario', async (t) => {
  const { policy } = await openPolicy({ name: 'linear-q' }, new Random(1));
  t.true(slaMetBy(policy, DEFAULT_SCENARIO) > 0.8);
});

test('records that lack an action are refused, with advice', async (t) => {
  const transitions = simulateTransitions(50, { action: 0 });
  await t.throwsAsync(trainLinearQ({ random: new Random(1), effort: 1, transitions }), {
    message: /has 0 that change the pools by \(\+1, 0\).*--pool-policy random/,
  });
});

test('training reports its progress, and an event can call it off', async (t) => {
  const stop = new AbortController();
  const stages = new Set();
  const onProgress = (stage) => {
    stages.add(stage);
    if (stages.size === 2) setImmediate(() => stop.abort(new Error('enough')));
  };
  const job = { random: new Random(1), effort: 0.01, signal: stop.signal, onProgress };
  await t.throwsAsync(trainLinearQ(job), { message: 'enough' });
  t.deepEqual([...stages], ['Simulating a random agent', 'Choosing the regressions']);
});

import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { keepLearning } from '../../../dist/sidecar/control/tiering/keep-learning.js';
import { decodeModel, encodeModel } from '../../../dist/sidecar/control/learning/model-file.js';
import { encodeWeights } from '../../../dist/sidecar/control/learning/weights.js';
import { TIER_DEVICES } from '../../../dist/sidecar/lab/simulation/tiering/workloads/devices.js';
import { TieringSimulation } from '../../../dist/sidecar/lab/simulation/tiering/simulation.js';
import { eventually } from '../../harness/poll.js';
import { scratchDir } from '../../harness/scratch.js';
import { recordingLog } from '../../harness/telemetry.js';
import { writesTo } from './writes.js';

const QUICK = { collectIntervalMs: 5, saveIntervalMs: 5, restartDelayMs: 0 };

function policy(name = 'harmonia', tierCount = 2) {
  return new TieringSimulation(writesTo(Array(tierCount).fill(TIER_DEVICES.pmem), 1000), name, 1);
}

async function start(t, options) {
  const log = recordingLog();
  const lines = log.entries;
  const file = options.file ?? path.join(scratchDir(t), 'model.json');
  const { stop } = await keepLearning({ name: 'harmonia', timing: QUICK, log, ...options, file });
  t.teardown(stop);
  const reasons = () => lines.filter(({ level }) => level >= 40).map(({ reason }) => reason);
  return { stop, file, lines, reasons };
}

function learn(learner, value) {
  learner.load(learner.parameters().fill(value));
}

test('what was learned is saved as it changes and at the stop, and is restored', async (t) => {
  const learner = policy();
  const { stop, file, lines } = await start(t, { learner });
  learn(learner, 1);
  await eventually('it is saved', () => fs.existsSync(file));
  learn(learner, 2);
  await stop();
  t.deepEqual(lines, []);

  const next = policy();
  const restarted = await start(t, { learner: next, file });
  t.deepEqual(next.parameters(), learner.parameters());
  await restarted.stop();
  t.is(decodeModel(fs.readFileSync(file, 'utf8')).updates, 2);
});

test('a file that is damaged or for something else is logged, ignored and replaced', async (t) => {
  const file = path.join(scratchDir(t), 'model.json');
  const modelOf = (name, tierCount, value) => {
    const parameters = encodeWeights(policy('harmonia', tierCount).parameters().fill(value));
    return encodeModel({ policy: name, updates: 1, parameters });
  };
  for (const [text, reason] of [
    [modelOf('harmonia', 2, 1).slice(0, 500), /JSON/],
    [modelOf('harmonia', 2, 1).replace('AACAPw', 'AACAQw'), /checksum/],
    [modelOf('q-table', 2, 1), /is for q-table/],
    [modelOf('harmonia', 3, 1), /number of tiers/],
    [modelOf('harmonia', 2, NaN), /not finite/],
  ]) {
    fs.writeFileSync(file, text);
    const learner = policy();
    const { stop, reasons } = await start(t, { learner, file });
    t.regex(reasons().join(), reason);
    t.deepEqual(learner.parameters(), policy().parameters());
    learn(learner, 3);
    await stop();
    t.is(fs.readFileSync(file, 'utf8'), modelOf('harmonia', 2, 3));
  }
});

test('a save that fails is logged, and tried again', async (t) => {
  const learner = policy();
  const file = path.join(scratchDir(t), 'absent', 'model.json');
  const { reasons } = await start(t, { learner, file });
  learn(learner, 1);
  t.regex(await eventually('it fails', () => reasons()[0]), /cannot write .*no such file/);
  fs.mkdirSync(path.dirname(file));
  await eventually('it is saved', () => fs.existsSync(file));
  t.is(reasons().length, 1);
});

test('a policy without parameters leaves its file alone', async (t) => {
  const file = path.join(scratchDir(t), 'model.json');
  fs.writeFileSync(file, 'damaged');
  const { stop, lines } = await start(t, { name: 'lru', learner: policy('lru'), file });
  await stop();
  t.deepEqual(lines, []);
  t.is(fs.readFileSync(file, 'utf8'), 'damaged');
});

test('a worker trains the policy, and one that dies is replaced', async (t) => {
  const simulation = policy();
  // A broken row makes the first worker throw.
  const broken = [Float32Array.of(1)];
  const learner = {
    parameters: () => simulation.parameters(),
    load: (parameters) => simulation.load(parameters),
    takeExperience: () => broken.pop() ?? simulation.takeExperience(),
  };
  simulation.advance(1000);
  const { lines, reasons } = await start(t, { learner });
  await eventually('a round is trained', () => simulation.parameters()[0] === 1);
  t.regex(reasons().join(), /^experience comes in rows/);
  t.regex(lines.at(-1).backend, /^(wasm|tfjs-node)$/);
});

test('a worker that does not answer in time is given up', async (t) => {
  const learner = policy();
  learner.advance(1000);
  const { reasons } = await start(t, { learner, timing: { ...QUICK, stallMs: 0 } });
  t.is(await eventually('it is given up', () => reasons()[0]), 'it has stalled');
});

import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { KeptMessages } from '../../dist/sidecar/bus/kept-messages.js';
import { openPolicy } from '../../dist/sidecar/control/controller/open-policy.js';
import { Random } from '../../dist/sidecar/control/learning/random.js';
import { encodeWeights } from '../../dist/sidecar/control/learning/weights.js';
import { openPlacementPolicy } from '../../dist/sidecar/control/placement/open-policy.js';
import { readTransitions } from '../../dist/sidecar/lab/training/records/transition-file.js';
import { recordedLog } from '../bus/fixtures.js';
import { eventually } from '../harness/poll.js';
import { readJson, unpack } from './fixture-files.js';
import { LEARNERS, startLearner } from './learning-engine.js';
import { answersOfModels } from './model-answers.js';

const textOf = (file) => fs.readFileSync(file, 'utf8');
const newer = (text) => text.replace('"version":1', '"version":2');

function makeNewer(file) {
  fs.writeFileSync(file, newer(textOf(file)));
  return textOf(file);
}

test('transitions of version 1 are read with every field', async (t) => {
  const file = path.join(unpack(t, 'transitions-v1'), 'steps.jsonl');
  const [, ...lines] = textOf(file).trimEnd().split('\n');
  t.is(lines.length, 12);
  t.deepEqual(
    await readTransitions(file),
    lines.map((line) => JSON.parse(line)),
  );
});

test('models of version 1 decide as they did', async (t) => {
  const transitions = await readTransitions(`${unpack(t, 'transitions-v1')}/steps.jsonl`);
  const answers = await answersOfModels(unpack(t, 'model-v1'), transitions);
  t.deepEqual(answers, readJson('model-v1/answers.json'));
});

for (const [fileName, open, name] of [
  ['pools-dqn.json', openPolicy, 'dqn'],
  ['pools-linear-q.json', openPolicy, 'linear-q'],
  ['placement-dqn.json', openPlacementPolicy, 'dqn'],
]) {
  test(`${fileName} of version 1 is taken whole, and a newer one is refused`, async (t) => {
    const modelFile = path.join(unpack(t, 'model-v1'), fileName);
    const { policy } = await open({ name, modelFile }, new Random(1));
    t.teardown(() => policy.dispose?.());
    t.deepEqual(policy.save(), readJson(`model-v1/${fileName}`).parameters);

    makeNewer(modelFile);
    await t.throwsAsync(open({ name, modelFile }, new Random(1)), {
      message: `cannot use the model ${modelFile}: its version 2 is of a newer release; upgrade nearstore`,
    });
  });
}

for (const [kind, name] of LEARNERS) {
  test(`what ${name} had learned under version 1 is taken up`, async (t) => {
    const { learner, fresh, log } = await startLearner(t, unpack(t, 'learned-v1'), kind, name);
    await eventually('the file is read', () => log.entries.length > 0);
    const { parameters } = readJson(`learned-v1/${kind}-${name}.json`);
    t.is(encodeWeights(learner.parameters()), parameters);
    t.not(encodeWeights(fresh), parameters);
  });
}

test('what a newer release has learned is not used, and not replaced', async (t) => {
  const dataDir = unpack(t, 'learned-v1');
  const file = path.join(dataDir, 'gc-q-table.json');
  const text = makeNewer(file);
  const { learner, fresh, log, stop } = await startLearner(t, dataDir, 'gc', 'q-table');
  const { reason } = await eventually('the file is read', () => log.entries[0]);
  t.regex(reason, /version 2 is of a newer release/);
  t.deepEqual(learner.parameters(), fresh);

  t.true(learner.load(fresh.map((value) => value + 1)));
  await stop();
  t.is(textOf(file), text);
});

test('the embedded bus reads version 1, and replaces nothing that is newer', async (t) => {
  const message = { topic: 'models', ...readJson('messages-v1/models.json')[0] };
  for (const isFileNewer of [true, false]) {
    const directory = unpack(t, 'bus-v1');
    const file = path.join(directory, fs.readdirSync(directory)[0]);
    const { log, matching } = recordedLog();
    const kept = new KeptMessages(directory, log);
    t.deepEqual(await kept.load(), [message]);

    if (isFileNewer) makeNewer(file);
    else kept.save({ ...message, value: newer(message.value) });
    await kept.flush();
    const text = textOf(file);
    kept.save(message);
    await kept.flush();
    t.is(textOf(file), text);
    t.is(matching(/is of a newer release, and is left as it is/).length, 1);
  }
});

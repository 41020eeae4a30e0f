import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { InProcessBus } from '../../../dist/sidecar/bus/in-process.js';
import { decisionSchema, telemetrySchema } from '../../../dist/sidecar/bus/messages.js';
import { DECISIONS, MODELS, TELEMETRY, TOPICS } from '../../../dist/sidecar/bus/topics.js';
import { Controller } from '../../../dist/sidecar/control/controller/controller.js';
import { shippedModelFile } from '../../../dist/sidecar/control/controller/policy-catalog.js';
import { decodeModel, encodeModel } from '../../../dist/sidecar/control/learning/model-file.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { DEFAULT_SCENARIO } from '../../../dist/sidecar/lab/simulation/pools/default-scenario.js';
import { SimulatedNode } from '../../../dist/sidecar/lab/simulation/pools/simulated-node.js';
import { eventually } from '../../harness/poll.js';
import { projectRoot } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';
import { recordingLog, telemetry, throughputTenant } from '../../harness/telemetry.js';

const shippedText = fs.readFileSync(shippedModelFile('dqn'), 'utf8');

async function openBus(t, directory) {
  const bus = new InProcessBus({ log: recordingLog(), directory });
  t.teardown(() => bus.close());
  const decisions = [];
  await bus.subscribe({ topic: DECISIONS }, ({ value }) => decisions.push(JSON.parse(value)));
  const report = (message) =>
    bus.publish(TELEMETRY, { key: message.node, value: JSON.stringify(message) });
  const ask = (message) => {
    report(message);
    const isAnswer = ({ node, step }) => node === message.node && step === message.step;
    return eventually('a decision comes', () => decisions.find(isAnswer));
  };
  return Object.assign(bus, { decisions, report, ask });
}

async function startController(t, bus, { modelFile, ...more } = {}) {
  const log = recordingLog();
  const options = { exploration: 0.01, isAdvisory: false, publishIntervalMs: 100, ...more };
  const controller = await Controller.open(
    bus,
    { policy: { name: 'dqn', modelFile }, ...options },
    log,
  );
  t.teardown(() => controller.stop());
  await controller.start();
  return Object.assign(controller, { log });
}

/** Has 16 nodes report, at ever other sizes, until the condition holds. */
function teach(bus, condition) {
  const random = new Random(1);
  const nodes = Array.from(
    { length: 16 },
    (_, index) => new SimulatedNode(DEFAULT_SCENARIO, random, `node-${index}`),
  );
  return eventually('the model has learned', () => {
    const pools = { interactive: 8, batch: random.integer(4, 5) };
    for (const node of nodes) bus.report(node.run(DEFAULT_SCENARIO.phases[0], pools));
    return condition();
  });
}

/** All four batch threads are at work, and move half of the target. */
function starved(step) {
  const batch = { bytesPerSecond: 5e5, saturation: 1, busyThreads: 4 };
  return telemetry(step, [throughputTenant('etl', 2, { batch })]);
}

test('replicas share the nodes and one model, which outlasts them', async (t) => {
  const directory = scratchDir(t);
  const bus = await openBus(t, directory);
  const replicas = [await startController(t, bus), await startController(t, bus)];
  const updates = () => replicas.map((replica) => replica.stats().modelUpdates);
  await teach(bus, () => updates().every((count) => count > 0));
  const nodes = replicas.map((replica) => replica.stats().nodes);
  t.true(nodes[0] > 0 && nodes[1] > 0 && nodes[0] + nodes[1] === 16, String(nodes));
  const adopted = ({ log }) => log.entries.some(({ msg }) => msg.startsWith('took up the model'));
  t.is(replicas.filter(adopted).length, 1, 'one learns, and the other follows');

  // The learner last: a follower that has not heard its last model leaves the one before.
  replicas.find(adopted).stop();
  replicas.find((replica) => !adopted(replica)).stop();
  const learned = Math.max(...updates());
  await bus.close();
  const later = await openBus(t, directory);
  const successor = await startController(t, later);
  t.is(successor.stats().modelUpdates, learned);

  const published = [];
  await later.subscribe({ topic: MODELS }, ({ value }) =>
    published.push(decodeModel(value).updates),
  );
  successor.stop();
  await eventually(
    'it leaves the model behind, though it learned nothing',
    () => published.length > 1,
  );
  t.is(published.at(-1), learned);

  const modelFile = path.join(scratchDir(t), 'own.json');
  fs.writeFileSync(modelFile, shippedText);
  const withOwn = await startController(t, later, { modelFile });
  t.is(withOwn.stats().modelUpdates, 0, "an operator's model does not give way");
});

test('junk on every topic is counted, logged once for each, and changes nothing', async (t) => {
  const bus = await openBus(t);
  const controller = await startController(t, bus);
  const junk = [
    '',
    'null',
    '{"version":2}',
    JSON.stringify({ ...starved(1), cores: -1 }),
    encodeModel({ policy: 'dqn', updates: 9, parameters: {} }),
    shippedText.replace('"updates":0', '"updates":7'),
  ];
  for (const [index, value] of junk.entries()) {
    for (const topic of TOPICS.filter((each) => each !== DECISIONS)) {
      bus.publish(topic, { key: 'pools-dqn', value });
    }
    await bus.ask(starved(index + 1));
  }
  t.like(controller.stats(), {
    malformedMessages: 3 * junk.length,
    modelUpdates: 0,
    policyFailures: 0,
  });
  t.is(controller.log.entries.filter(({ msg }) => msg.includes('malformed')).length, 3);
  t.like(bus.decisions.at(-1), { policy: 'dqn', reason: 'etl gets 50% of its throughput' });
});

test('repeated telemetry is answered once', async (t) => {
  const bus = await openBus(t);
  await startController(t, bus);
  for (const step of [1, 2, 2, 1]) bus.report(starved(step));
  await bus.ask(starved(3));
  t.deepEqual(
    bus.decisions.map(({ step }) => step),
    [1, 2, 3],
  );
});

test('a damaged model file is named, and the heuristic runs instead', async (t) => {
  const modelFile = path.join(scratchDir(t), 'model.json');
  fs.writeFileSync(modelFile, shippedText.replace('"weights":"', '"weights":"A'));
  const bus = await openBus(t);
  const { log } = await startController(t, bus, { modelFile });
  t.is((await bus.ask(starved(1))).policy, 'heuristic');
  t.is(
    log.entries[0].reason,
    `cannot use the model ${modelFile}: it does not match its checksum; a value or the order of its keys has changed`,
  );
});

test('a model that overflows gives way to the heuristic, step by step', async (t) => {
  const bus = await openBus(t);
  const controller = await startController(t, bus);
  const model = decodeModel(shippedText);
  const huge = Buffer.from(model.parameters.weights, 'base64').fill(0x7e).toString('base64');
  const parameters = { ...model.parameters, weights: huge };
  bus.publish(MODELS, {
    key: 'pools-dqn',
    value: encodeModel({ ...model, updates: 1, parameters }),
  });
  await eventually('it is adopted', () => controller.stats().modelUpdates === 1);
  const tenants = [throughputTenant('etl', 2, { interactive: { p99Us: 1e9 } })];
  t.is((await bus.ask(telemetry(1, tenants, { pools: [32, 32], cores: 1 }))).policy, 'heuristic');
  t.is(controller.stats().policyFailures, 1);
});

test('a controller that only recommends says so in each decision', async (t) => {
  const bus = await openBus(t);
  await startController(t, bus, { isAdvisory: true });
  const { isAdvisory, pools } = await bus.ask(starved(1));
  t.true(isAdvisory);
  t.true(pools.batch > 4);
});

test("the manual's telemetry is answered with a decision of the manual's shape", async (t) => {
  const manual = fs.readFileSync(path.join(projectRoot, 'docs/internals/bus.md'), 'utf8');
  const [example, answer] = [...manual.matchAll(/```json\n(.*?)```/gs)].map(([, text]) =>
    JSON.parse(text),
  );
  t.deepEqual(telemetrySchema.parse(example), example);
  t.deepEqual(decisionSchema.parse(answer), answer);
  const bus = await openBus(t);
  await startController(t, bus);
  const decision = await bus.ask({ ...example, fieldOfALaterRelease: true });
  t.deepEqual(Object.keys(decision).sort(), Object.keys(answer).sort());
  t.is(decision.reason, answer.reason);
});

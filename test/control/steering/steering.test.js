import test from 'ava';
import {
  MAX_MESSAGE_BYTES,
  parseMessage,
  telemetrySchema,
} from '../../../dist/sidecar/bus/messages.js';
import { DEFAULT_SETTINGS } from '../../../dist/sidecar/config/settings.js';
import { defaultPoolSizes } from '../../../dist/sidecar/engine/lanes/pool-sizes.js';
import { Steering } from '../../../dist/sidecar/control/steering/steering.js';
import { Sampler } from '../../../dist/sidecar/control/steering/sampler.js';
import { startEngine } from '../../engine/scratch-engine.js';
import { decision, recordingLog } from '../../harness/telemetry.js';

const HOUR_US = 3.6e9;
const withSla = { tenants: new Map([['shop', { weight: 3, sla: { p99: HOUR_US } }]]) };

/** Steering on a real engine, where the test is both the clock and the controller. */
async function steer(t, changes = withSla) {
  const engine = await startEngine(t, {
    pools: { interactive: 9, batch: 9 },
    durability: 'process',
  });
  const node = {
    engine,
    log: recordingLog(),
    sent: [],
    settings: { ...DEFAULT_SETTINGS, ...changes },
  };
  const steering = new Steering({
    engine,
    log: node.log,
    sampler: new Sampler('n', 24),
    currentSettings: () => node.settings,
    openLink(onDecision) {
      node.answer = (pools, more) => onDecision(decision(node.sent.at(-1), pools, more));
      return { send: (message) => node.sent.push(message), status: null };
    },
  });
  node.report = () => steering.report();
  node.step = async (tenants = ['shop']) => {
    for (const tenant of tenants) await engine.put('key', 'value', { tenant });
    steering.step(500);
    return node.report().telemetry;
  };
  return node;
}

test('telemetry tells of one step, and of the shares that were in force', async (t) => {
  const node = await steer(t);
  const first = await node.step(['shop', 'shop', 'guest']);
  t.like(first.lanes.interactive, {
    threads: 9,
    requestsPerSecond: 6,
    bytesPerSecond: 30,
    writeRatio: 1,
  });
  t.like(first.tenants, [
    { name: 'guest', lanes: { interactive: { requestsPerSecond: 2, share: 0.25 } } },
    { name: 'shop', sla: { p99Us: HOUR_US }, lanes: { interactive: { share: 0.75 } } },
  ]);
  const shares = [
    { tenant: 'guest', interactive: 0.6, batch: 0.25 },
    { tenant: 'shop', interactive: 0.4, batch: 0.75 },
  ];
  node.answer([3, 7], { shares });
  const { lanes, tenants } = await node.step([]);
  t.like(lanes, { interactive: { threads: 3, requestsPerSecond: 0 }, batch: { threads: 7 } });
  t.like(tenants[0].lanes, { interactive: { share: 0.6 }, batch: { share: 0.25 } });
  t.like(node.engine.stats().lanes, { interactive: { threads: 3 }, batch: { threads: 7 } });
});

test('a crowd of tenants with long names still fits a message, SLAs first', async (t) => {
  const node = await steer(t);
  const crowd = Array.from({ length: 300 }, (_, index) => `${index}`.padEnd(1024, '"'));
  const text = JSON.stringify(await node.step(['shop', ...crowd]));
  t.true(Buffer.byteLength(text) < MAX_MESSAGE_BYTES);
  const { tenants, lanes } = parseMessage(telemetrySchema, text);
  t.is(tenants.length, 256);
  t.true(tenants.some(({ name }) => name === 'shop'));
  t.is(lanes.interactive.requestsPerSecond, 602);
});

test('a silent controller is replaced after three steps, and taken back when it answers', async (t) => {
  const node = await steer(t);
  await node.step();
  node.answer([9, 9]);
  const sources = [];
  for (let step = 0; step < 5; step += 1) {
    await node.step();
    sources.push(node.report().source);
  }
  t.deepEqual(sources, ['controller', 'controller', 'controller', 'local', 'local']);
  t.is(node.report().decision.policy, 'heuristic');
  t.true(node.engine.pools.interactive < 9, 'the heuristic sheds idle threads');

  node.answer([20, 20]);
  await node.step();
  node.answer([12, 12]);
  t.like(node.report(), { source: 'controller', changes: [{ pools: { batch: 12 } }] });
  t.deepEqual(
    node.log.entries.map(({ msg }) => msg),
    [
      'the controller answers',
      'the controller is silent; falling back to local control',
      'the controller answers',
    ],
  );
});

test('an idle node sends every fifth step, unless it has traffic or misses an answer', async (t) => {
  const node = await steer(t);
  const sentIn = async (steps, { tenants = [], isAnswered = true } = {}) => {
    node.sent.length = 0;
    for (let count = 0; count < steps; count += 1) {
      const { step } = await node.step(tenants);
      if (isAnswered && node.sent.at(-1)?.step === step) node.answer([9, 9]);
    }
    return node.sent.map(({ step }) => step);
  };
  t.is((await sentIn(10)).length, 10);
  t.deepEqual(await sentIn(12), [15, 20]);
  t.is(node.report().source, 'controller');
  t.deepEqual(await sentIn(14, { isAnswered: false }), [25, 26, 27, 28, 30, 35]);
  t.is(node.report().source, 'local');
  t.deepEqual(await sentIn(2, { tenants: ['shop'] }), [37, 38]);
  t.is(node.report().source, 'controller');
});

test('advice moves nothing, and neither does the silence after it', async (t) => {
  const node = await steer(t);
  await node.step();
  node.answer([2, 2], { isAdvisory: true });
  t.like(node.report().decision, { outcome: 'advisory', pools: { batch: 2 } });
  for (let step = 0; step < 6; step += 1) await node.step();
  t.is(node.report().source, 'local');
  t.deepEqual(node.engine.pools, { interactive: 9, batch: 9 });
});

test('advice undoes what local control did before the controller first answered', async (t) => {
  const node = await steer(t);
  for (let step = 0; step < 14; step += 1) await node.step();
  t.true(node.engine.pools.interactive < 9);
  node.answer([2, 2], { isAdvisory: true });
  t.deepEqual(node.engine.pools, { interactive: 9, batch: 9 });
});

test('a sidecar set to recommend takes any decision as advice', async (t) => {
  const node = await steer(t, { ...withSla, control: 'recommend' });
  await node.step();
  node.answer([2, 2]);
  t.deepEqual(node.engine.pools, { interactive: 9, batch: 9 });
});

test('a broken SLA brings the old sizes back in the engine', async (t) => {
  const node = await steer(t);
  await node.step();
  node.answer([2, 2]);
  node.settings = { ...node.settings, tenants: new Map([['shop', { sla: { p99: 1e-3 } }]]) };
  await node.step();
  t.deepEqual(node.engine.pools, { interactive: 9, batch: 9 });
  t.like(node.report().changes[0], {
    kind: 'rollback',
    reason: 'the last change broke the p99 of shop',
  });
});

test('a pinned pool keeps its size, even if it was pinned during the step', async (t) => {
  const node = await steer(t);
  await node.step();
  node.settings = { ...node.settings, pools: { batch: 5 } };
  node.answer([2, 2]);
  t.deepEqual(node.engine.pools, { interactive: 2, batch: 5 });
  t.like((await node.step()).lanes.batch, { minThreads: 5, maxThreads: 5 });
});

test('the pools go back to their defaults a minute after the last tenant with an SLA', async (t) => {
  const node = await steer(t);
  await node.step();
  for (let step = 1; step <= 60; step += 1) {
    node.answer([9, 9]);
    t.is(node.engine.pools.batch, 9);
    await node.step(['guest']);
  }
  node.answer([9, 9]);
  t.deepEqual(node.engine.pools, defaultPoolSizes());
});

for (const [state, changes] of [
  ['no SLA', {}],
  ['control off', { ...withSla, control: 'off' }],
]) {
  test(`with ${state}, steps are measured and nothing is sent`, async (t) => {
    const node = await steer(t, changes);
    t.is((await node.step()).step, 1);
    t.deepEqual(node.sent, []);
  });
}

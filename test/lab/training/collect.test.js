import test from 'ava';
import { poolsOf } from '../../../dist/sidecar/control/controller/observation/observation.js';
import { fetchTelemetry } from '../../../dist/sidecar/lab/training/records/admin-client.js';
import { collectTransitions } from '../../../dist/sidecar/lab/training/records/collect.js';
import { hangUp, startMockAdmin } from './mock-admin.js';
import { simulateSteps } from './random-node.js';

const STEPS = simulateSteps(10);

async function collect(t, answers, options) {
  const admin = new URL((await startMockAdmin(t, answers)).url);
  const transitions = [];
  for await (const each of collectTransitions({ admin, steps: 4, pollIntervalMs: 1, ...options })) {
    transitions.push(each);
  }
  return transitions;
}

test('pairs only consecutive steps of one incarnation, and outlasts a restart', async (t) => {
  const reborn = STEPS.map((step) => ({ ...step, incarnation: 'second' }));
  const beforeRestart = [null, ...[0, 0, 1, 1, 2, 4, 5].map((index) => STEPS[index])];
  const transitions = await collect(t, [...beforeRestart, hangUp, null, reborn[6], reborn[7]]);
  t.deepEqual(
    transitions.map(({ history, next }) => [history[0].lanes.batch.p99Us, next.lanes.batch.p99Us]),
    [0, 1, 4, 6].map((from) => [from, from + 1].map((index) => STEPS[index].lanes.batch.p99Us)),
  );
  t.deepEqual(poolsOf(transitions[0].next), poolsOf(STEPS[1]));
});

test('reaches a port that browsers refuse', async (t) => {
  const { url } = await startMockAdmin(t, STEPS, 6566);
  t.is((await fetchTelemetry(new URL(url))).step, STEPS[0].step);
});

function idle(step) {
  const silence = { requestsPerSecond: 0, bytesPerSecond: 0, saturation: 0 };
  const lane = { ...step.lanes.batch, ...silence };
  return { ...step, lanes: { interactive: lane, batch: lane }, tenants: [] };
}

function withoutSla(step) {
  return { ...step, tenants: step.tenants.map((tenant) => ({ ...tenant, sla: {} })) };
}

for (const [title, answers, message] of [
  ['is idle', STEPS.map(idle), /no transition in 0 s: it is idle/],
  ['has no SLA', STEPS.map(withoutSla), /no tenant at work has an SLA/],
  ['has no telemetry', [null], /no telemetry; does it run with --control off/],
  ['is stuck at one step', [STEPS[0]], /no consecutive steps/],
  ['is unreachable', [hangUp], /sidecar at http:\/\/127.0.0.1:\d+: it is unreachable/],
  ['answers with an error', [(response) => response.writeHead(503).end()], /HTTP 503/],
  ['is a web server', [(response) => response.end('<html>')], /not JSON/],
  ['sends damaged telemetry', [{ ...STEPS[0], cores: 0 }], /control\.telemetry\.cores/],
]) {
  test(`gives up on a sidecar that ${title}`, async (t) => {
    await t.throwsAsync(collect(t, answers, { timeoutMs: 0 }), { message });
  });
}

test('gives up on a sidecar that goes away', async (t) => {
  const options = { timeoutMs: 1000, pollIntervalMs: 20 };
  await t.throwsAsync(collect(t, [STEPS[0], hangUp], options), { message: /unreachable/ });
});

test('stops early, with advice, if the pools never change', async (t) => {
  const still = simulateSteps(70, { action: 0 });
  await t.throwsAsync(collect(t, still, { steps: 600 }), {
    message: /never changed in 60 steps.*--pool-policy random/,
  });
});

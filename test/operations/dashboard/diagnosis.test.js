import test from 'ava';
import {
  KEPT_STEPS,
  StepHistory,
} from '../../../dist/sidecar/operations/diagnosis/step-history.js';
import {
  byteRate,
  duration,
  percent,
} from '../../../dist/sidecar/operations/view-model/wording.js';
import { RecentCounts } from '../../../dist/sidecar/operations/diagnosis/recent-counts.js';
import { table, widthOf } from '../../../dist/sidecar/operations/status/layout.js';
import { renderView } from '../../../dist/sidecar/operations/status/render.js';
import { Viewer } from '../../../dist/sidecar/operations/view/viewer.js';
import { latencyTenant, telemetry, tenant, throughputTenant } from '../../harness/telemetry.js';
import { EVERYONE, sidecarStats, tier, viewAfter } from './sample-stats.js';

const QUEUED = { queueLength: 9, busyThreads: 4, requestsPerSecond: 1e6 };
const WRITING = { writeRatio: 0.5 };
const SLOW_TIER = { tiers: [tier(), tier({ readLatencyUs: 900 })], growth: { tierHits: [80, 20] } };
const ROLLBACK = {
  kind: 'rollback',
  timeMs: 3,
  pools: { interactive: 1, batch: 1 },
  reason: 'it broke',
};

/** It misses its p99, with figures that show no cause but those given. */
function shop(interactive) {
  return latencyTenant('shop', 3, {
    interactive: { p99Us: 300, busyThreads: 0.001, ...interactive },
  });
}

function stepsOf(count, tenantsAt) {
  return Array.from({ length: count }, (_, index) => telemetry(index + 1, tenantsAt(index + 1)));
}

const codesOf = (findings) => findings.map(({ code }) => code);

const CASES = [
  ['nothing', {}, {}, ['unknown']],
  ['a busy pool', QUEUED, {}, ['queueing']],
  ['waiting beside idle threads', { queueLength: 1 }, {}, ['bursts']],
  ['a little waiting in a full pool', { ...QUEUED, queueLength: 0.4 }, {}, ['queueing']],
  ['a pinned pool', QUEUED, { limits: [4, 4] }, ['queueing', 'pool-pinned']],
  ['a pinned pool that nobody waits for', {}, { limits: [4, 4] }, ['unknown']],
  ['a pool at its limit', QUEUED, { limits: [1, 4] }, ['queueing', 'pool-at-limit']],
  ['slow requests', { busyThreads: 0.09 }, {}, ['slow-service']],
  ['no answer', { requestsPerSecond: 0, saturation: 1 }, {}, ['stalled']],
  ['forced collection', WRITING, { growth: { forcedSlices: 4 } }, ['gc']],
  ['forced collection and a reader', {}, { growth: { forcedSlices: 4 } }, ['unknown']],
  ['collection that was forced long ago', WRITING, { store: { forcedSlices: 99 } }, ['unknown']],
  ['a slow tier', { bytesPerSecond: 1e6 }, SLOW_TIER, ['slow-tier']],
  ['a slow tier and values too small to move', {}, SLOW_TIER, ['unknown']],
  ['a full pool', WRITING, { store: { usedBytes: 950 } }, ['pool-full']],
  [
    'a pool near its reserve',
    WRITING,
    { store: { usedBytes: 800, reserveBytes: 125 } },
    ['pool-full'],
  ],
  ['writes to a disk', WRITING, { storage: { media: 'file' } }, ['disk-sync']],
  ['writes to tmpfs', WRITING, { storage: { media: 'file', isMemoryBacked: true } }, ['unknown']],
  ['a busy machine', {}, { load: 9 }, ['machine-busy']],
  ['a rollback', {}, { control: { changes: [ROLLBACK] } }, ['rollback']],
  ['an old rollback', {}, { control: { changes: [{ ...ROLLBACK, timeMs: -9000 }] } }, ['unknown']],
  ['overload', QUEUED, { control: { isOverloaded: true } }, ['queueing', 'overload']],
  [
    'a silent controller',
    QUEUED,
    { control: { source: 'local' } },
    ['queueing', 'controller-silent'],
  ],
  ['control that is off', QUEUED, { control: { mode: 'off' } }, ['queueing', 'not-steered']],
];

for (const [title, traffic, { limits, ...node }, codes] of CASES) {
  test(`a miss with ${title} is put down to ${codes.join(' and ')}`, (t) => {
    const [view] = viewAfter([telemetry(1, [shop(traffic)], { limits })], node).tenants;
    t.deepEqual(codesOf(view.causes), codes);
  });
}

test('a queue is blamed on whoever keeps the threads busy', (t) => {
  const crawler = tenant('crawler', { interactive: { busyThreads: 3, clients: 200 } });
  const step = telemetry(1, [shop({ ...QUEUED, busyThreads: 1 }), crawler]);
  step.lanes.interactive.busyThreads = 4;
  const view = viewAfter([step]);
  t.is(view.headline, '“shop” is missing its SLA.');
  t.is(view.tenants[0].miss, 'Just now, its p99 was 300 µs against a target of 100 µs.');
  t.regex(
    view.tenants[0].causes[0].text,
    /90% of their time.* 100% busy.* 75% .*“crawler”, with 200 clients/,
  );
});

test('slow requests beside a busy batch lane name its user', (t) => {
  const step = telemetry(1, [
    shop({ busyThreads: 0.09 }),
    tenant('etl', { batch: { busyThreads: 4 } }),
  ]);
  const { causes } = viewAfter([step]).tenants[0];
  t.deepEqual(codesOf(causes), ['slow-service', 'other-lane']);
  t.regex(causes[1].text, /batch lane kept 4 threads busy.*“etl”/);
});

test('a miss fades, and is not blamed on what the node does later', (t) => {
  const after = (count) => {
    const steps = stepsOf(count, (step) => [
      step === 1 ? shop({ ...QUEUED, ...WRITING }) : latencyTenant('shop', 0.5),
    ]);
    const [{ standing, causes }] = viewAfter(steps, { growth: { forcedSlices: 1 } }).tenants;
    return [standing, ...codesOf(causes)];
  };
  t.deepEqual(after(2), ['missing', 'queueing', 'gc']);
  t.deepEqual(after(30), ['missed', 'queueing']);
  t.deepEqual(after(100), ['met', 'queueing']);
  t.deepEqual(after(KEPT_STEPS + 1), ['met']);
});

test('the worst come first, and a tenant that asks for little is not one of them', (t) => {
  const modest = tenant('a-modest', { sla: { bytesPerSecond: 1e6 }, batch: {} });
  const steps = stepsOf(20, (step) => [
    modest,
    tenant('b-idle', { sla: { p99Us: 100 } }),
    tenant('c-full', { batch: {} }),
    latencyTenant('d-earlier', step < 10 ? 2 : 0.5),
    latencyTenant('e-once', step === 20 ? 2 : 0.5),
    throughputTenant('f-always', 2),
  ]);
  const tenants = { 'c-full': { usedBytes: 95, keys: 3, limits: { quotaBytes: 100, maxKeys: 3 } } };
  const view = viewAfter(steps, { tenants });
  t.deepEqual(
    view.tenants.map(({ name, standing, cells }) => [name, standing, cells[2].text]),
    [
      ['f-always', 'missing', '20 of 20 s'],
      ['e-once', 'missing', '1 of 20 s'],
      ['d-earlier', 'missed', '9 of 20 s'],
      ['c-full', 'no-sla', '–'],
      ['a-modest', 'met', '0 of 20 s'],
      ['b-idle', 'idle', '–'],
    ],
  );
  t.deepEqual(codesOf(view.tenants[3].warnings), ['quota', 'max-keys']);
  t.regex(view.tenants[4].remark, /asks for less/);
  t.deepEqual(
    view.tenants[1].charts[0].series.map(({ values }) => values.slice(-2)),
    [
      [50, 200],
      [100, 100],
      [null, 200],
    ],
  );
});

const MEMBER = {
  ...{
    isConnected: true,
    isKafkaInReach: true,
    isSettled: false,
    waitsFor: null,
    nodes: ['a'],
    partitions: 8,
  },
  ...{
    owned: [],
    serving: [],
    building: [],
    unserved: [],
    brokenLinks: [],
    lagRecords: 0,
    checkpoints: 0,
  },
  requests: { owner: 0, forwarded: 1234, lease: 0, local: 0 },
  readLeases: { recalled: 0 },
};

test('partitions that are not served are named, with the cause and the next step', (t) => {
  const unserved = [{ partitions: [0, 1, 2, 5], cause: 'b\u001b is away', nextStep: 'Start it' }];
  const view = viewAfter([telemetry(1, [])], { shared: { ...MEMBER, unserved } });
  const text = 'Not served: partitions 0-2, 5, since b\\u001b is away. Start it.';
  t.deepEqual(view.notices, [{ level: 'critical', code: 'unserved', text }]);
  t.regex(renderView({ columns: 80 }, view).join('\n'), /Requests forwarded\W+1,234/);
});

test('a node that waits to join does not blame Kafka', (t) => {
  const shared = { ...MEMBER, isConnected: false, waitsFor: 'waiting for b' };
  const view = viewAfter([telemetry(1, [])], { shared });
  t.deepEqual(codesOf(view.notices), ['not-joined']);
  t.notRegex(renderView({ columns: 80 }, view).join('\n'), /out of reach/);
});

test('a wait for owners or Kafka is shown, though the lanes meet the SLA', (t) => {
  const tenantsAt = (totalRequests, slowRequests) => ({
    shop: { slowRequests, lanes: { interactive: { totalRequests, latency: { p99Us: 250_000 } } } },
  });
  const viewWith = (slow, shortfall, shared) => {
    const step = telemetry(1, [latencyTenant('shop', shortfall)]);
    const counts = new RecentCounts();
    const tenants = tenantsAt(1400, 900 + slow);
    counts.add(sidecarStats(step, { tenants: tenantsAt(1000, 900) }), 0);
    const growth = counts.add(sidecarStats(step, { tenants }), 5000);
    return viewAfter([step], { shared, tenants, growth });
  };
  const settled = { ...MEMBER, isSettled: true };
  const view = viewWith(280, 0.5, settled);
  t.like(view, { level: 'warning', headline: '“shop” waits too long for an owner or for Kafka.' });
  const text = renderView({ columns: 200 }, view).join('\n');
  t.regex(text, /280 of its 400 requests in the last 5 s took over 100 µs/);
  t.regex(text, /Worst p99, with Kafka\W+250 ms, for “shop”/);
  t.notRegex(text, /Within SLA/);
  for (const other of [viewWith(4, 0.5, settled), viewWith(280, 2, settled), viewWith(280, 0.5)]) {
    t.deepEqual(other.tenants[0].warnings, []);
  }
});

test('trouble of the node is told, the gravest first, even while every SLA is met', (t) => {
  const view = viewAfter([telemetry(1, [latencyTenant('shop', 0.5)])], {
    store: { usedBytes: 910, damagedReads: 2, failure: 'sync failed' },
    tiers: [tier(), tier({ usedBytes: 950 }), tier({ usedBytes: 950, failure: 'no space' })],
    control: { source: 'local' },
    shared: { ...MEMBER, isConnected: false, isKafkaInReach: false, nodes: [], partitions: null },
  });
  t.is(view.level, 'critical');
  t.deepEqual(codesOf(view.notices), [
    'medium-failed',
    'damage',
    'tier-failed',
    'kafka',
    'pool-full',
    'tier-full',
    'controller-silent',
  ]);
  t.notRegex(renderView({ columns: 80 }, view).join('\n'), /NaN|undefined/);
});

test('only counts that grow are trouble, and many watchers share one reading', (t) => {
  let reads = 0;
  let total = 50;
  const viewer = new Viewer(() => {
    reads += 1;
    const changes = {
      store: { forcedSlices: total, relocatedBytes: total },
      tenants: { shop: { refusals: { OOM: total, IOERR: 1 } } },
    };
    return sidecarStats(telemetry(1, [tenant('shop')]), changes);
  }, new StepHistory());
  t.like(viewer.view(EVERYONE, 0), { isComplete: false, level: 'ok' });
  viewer.view(EVERYONE, 100);
  t.is(reads, 1);

  total = 57;
  const view = viewer.view(EVERYONE, 2000);
  t.deepEqual(codesOf(view.notices), ['gc']);
  t.is(view.tenants[0].warnings[0].text, '7 refusals in the last 2 s (OOM: 7).');
  t.like(viewer.view(EVERYONE, 11_000), { isComplete: true, level: 'ok' });
});

test('the history is bounded, and an old lap of its ring never shows', (t) => {
  const history = new StepHistory();
  const tenantsAt = (step) => [
    latencyTenant(step === 1 ? 'first' : `t${step}`, 2),
    latencyTenant(step < 300 ? 'lapped' : 'later', 2),
  ];
  for (const step of stepsOf(2 * KEPT_STEPS, tenantsAt)) history.add(step);
  t.is(history.steps.length, KEPT_STEPS);
  t.is(history.stepsOf('later').filter(Boolean).length, KEPT_STEPS);
  t.deepEqual(history.stepsOf('lapped').filter(Boolean), []);
  t.is(history.lastMissOf('first'), undefined);
});

test('figures round into the next unit, and never to all or nothing', (t) => {
  t.deepEqual([0, 999.7, 1234, 2.5e9].map(duration), ['0 µs', '1 ms', '1.23 ms', '2500 s']);
  t.deepEqual([0.5, 5e8].map(byteRate), ['0.5 B/s', '500 MB/s']);
  t.deepEqual([0, 0.001, 0.999, 1].map(percent), ['0%', '<1%', '99%', '100%']);
});

test('a table lines up whatever its text, and escapes it even where it paints', (t) => {
  const columns = [{ label: 'Name' }, { label: 'Keys', isFigure: true }];
  const rows = ['店舗', 'e\u0301', '\x1b[2J'].map((text) => [{ text, level: 'ok' }, { text: '1' }]);
  t.deepEqual(table({ columns: 80 }, columns, rows).map(widthOf), [19, 19, 19, 19]);
  t.is(widthOf('店舗e\u0301'), 5);
  t.is(
    table({ columns: 80, hasColour: true }, columns, rows)[3],
    '  \x1b[32m✓ \\u001b[2J\x1b[0m     1',
  );
});

test('on a small screen, causes come first and the table fits', (t) => {
  const idle = Array.from({ length: 11 }, (_, index) => tenant(`${'long-'.repeat(12)}${index}`));
  const slow = tenant('shop', { sla: { p99Us: 100 }, interactive: { p99Us: 900 } });
  const lines = renderView({ columns: 60 }, viewAfter([telemetry(1, [...idle, slow])]));
  t.regex(lines.slice(0, 8).join(' '), /shop: .*Likely\s+causes/);
  const rows = lines.filter((line) => line.includes('long-'));
  t.is(rows.length, 11);
  t.true(rows.every((line) => line.length <= 60));
});

test('forced collection that copies nothing is no trouble', (t) => {
  const view = viewAfter([telemetry(1, [tenant('shop')])], { growth: { forcedSlices: 9 } });
  t.deepEqual(view.notices, []);
});

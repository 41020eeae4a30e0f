import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import {
  CONFIGURATIONS,
  TIER_DEVICES,
} from '../../../dist/sidecar/lab/simulation/tiering/workloads/devices.js';
import { toColumns } from '../../../dist/sidecar/lab/simulation/tiering/workloads/requests.js';
import { runPolicy } from '../../../dist/sidecar/lab/simulation/tiering/run.js';
import { scenarioOf } from '../../../dist/sidecar/lab/simulation/tiering/scenario.js';
import { WORKLOADS } from '../../../dist/sidecar/lab/simulation/tiering/workloads/catalog.js';
import {
  DEFAULT_TIERING_POLICY,
  TIERING_POLICY_NAMES,
} from '../../../dist/sidecar/engine/tiering/policy-names.js';
import { runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';

const devicesOf = (configuration) =>
  CONFIGURATIONS[configuration].map((name) => TIER_DEVICES[name]);
const simulate = (...args) => runCli(['simulate', 'tiering', ...args]);

function traceFile(t, rows) {
  const file = path.join(scratchDir(t), 'trace.csv');
  fs.writeFileSync(file, ['time,op,key,size', ...rows].join('\n'));
  return file;
}

async function metricsOn(workload, requests, rig, policies) {
  const columns = toColumns(WORKLOADS[workload].generate(new Random(11)), requests);
  const scenario = scenarioOf(columns, rig, 11);
  const runs = await Promise.all(policies.map((policy) => runPolicy(scenario, policy, 11)));
  return runs.map(({ metrics }) => metrics);
}

test('tiers are sized by the most that is stored, and the pace by the slowest device', (t) => {
  const rows = [
    [0, 'get', 0, 1000],
    [0, 'put', 1, 3000],
    [0, 'del', 1, 0],
    [1, 'get', 1, 3000],
    [1, 'put', 2, 2000],
  ].map(([timeSeconds, op, keyId, sizeBytes]) => ({ timeSeconds, op, keyId, sizeBytes }));
  const device = {
    readLatencyNs: 100,
    writeLatencyNs: 200,
    readBytesPerSecond: 1e9,
    writeBytesPerSecond: 1e9,
  };
  const rig = { devices: [device, device, device], fastFraction: 0.25, load: 0.5 };
  const { tiers, timesNs } = scenarioOf(toColumns(rows, rows.length), rig, 1);
  t.like(tiers, [{ capacityBytes: 1000 }, { capacityBytes: 2000 }]);
  t.is(Math.round(timesNs.at(-1)), (1100 + 3200 + 2200) / 0.5);
  t.true(timesNs.every((time, row) => row === 0 || time > timesNs[row - 1]));
});

for (const [workload, configuration] of [
  ['zipf', 'pmem'],
  ['shifting', 'cost'],
  ['scans', 'performance'],
  ['latest', 'quad'],
  ['bursty', 'tri'],
  ['pipeline', 'cost'],
]) {
  test(`the default is between the oracle and the baselines on ${workload}`, async (t) => {
    const policies = ['oracle', DEFAULT_TIERING_POLICY, 'lru', 's3-fifo', 'size-temperature'];
    const metrics = await metricsOn(
      workload,
      20_000,
      { devices: devicesOf(configuration) },
      policies,
    );
    const [oracle, ours, ...baselines] = metrics.map(({ meanLatencyUs }) => meanLatencyUs);
    t.true(oracle < ours, `${oracle} against ${ours}`);
    t.true(ours < 1.03 * Math.min(...baselines), `${ours} against ${baselines.join(', ')}`);
  });
}

test('untrained harmonia is harmonia until the first lesson, and not after many', async (t) => {
  const rig = { devices: devicesOf('performance') };
  const policies = ['harmonia', 'harmonia-untrained'];
  const [beginner, untrainedBeginner] = await metricsOn('zipf', 900, rig, policies);
  t.deepEqual(untrainedBeginner, beginner);
  const [trained, untrained] = await metricsOn('zipf', 8000, rig, policies);
  t.not(untrained.meanLatencyUs, trained.meanLatencyUs);
});

test('fuzzy-td, once it has learned, is ahead of size-temperature on hot-cold', async (t) => {
  const rig = { devices: devicesOf('vengerov'), load: 1.28, warmUpRequests: 100_000 };
  const [learned, baseline] = await metricsOn('hot-cold', 200_000, rig, [
    'fuzzy-td',
    'size-temperature',
  ]);
  t.true(learned.weightedResponse < 0.95 * baseline.weightedResponse);
});

test('the JSON and the report have every policy', async (t) => {
  const rows = Array.from(
    { length: 300 },
    (_, row) => `${row >> 5},${row % 3 === 0 ? 'put' : 'get'},k${(row * row) % 41},4096`,
  );
  const trace = traceFile(t, rows);
  const report = `${trace}.html`;
  const { code, stdout, stderr } = await simulate('--trace', trace, '--json', '--report', report);
  t.is(code, 0, stderr);
  const { policies, ...rest } = JSON.parse(stdout);
  t.deepEqual(rest, { simulated: true, default: DEFAULT_TIERING_POLICY });
  t.deepEqual(Object.keys(policies), [
    ...TIERING_POLICY_NAMES,
    'harmonia-untrained',
    'oracle',
    'fast-only',
  ]);
  const html = fs.readFileSync(report, 'utf8');
  for (const [name, { meanLatencyUs, p99Us, weightedResponse }] of Object.entries(policies)) {
    t.true(meanLatencyUs > 0 && p99Us > 0 && weightedResponse > 0, name);
    t.true(html.includes(`>${name}</button>`), name);
  }
  t.is(policies['fast-only'].bytesMigrated, 0);
  t.true(policies.lru.bytesMigrated > 0);
});

test('bad input is refused with its cause', async (t) => {
  const cases = [
    [['--fast-fraction', '0'], /--fast-fraction.*from 0\.0001 to 1/],
    [['--devices', 'pmem,tape'], /"tape" is not one of: pmem, /],
    [['--policies', 'lru,mru'], /"mru" is not one of: /],
    [['--trace', traceFile(t, ['0,del,a,0'])], /neither reads nor writes/],
  ];
  for (const [args, cause] of cases) {
    const { code, stderr } = await simulate(...args);
    t.not(code, 0);
    t.regex(stderr, cause);
  }
});

import fs from 'node:fs';
import test from 'ava';
import { DEFAULT_POLICY } from '../../../dist/sidecar/config/pool-policy-names.js';
import { encodeModel } from '../../../dist/sidecar/control/learning/model-file.js';
import { runCli } from '../../harness/program.js';
import { scenarioFile } from './sample-scenario.js';

const METRICS = ['slaMet', 'p99Us', 'throughput', 'stepsToRecover', 'threads'];

function simulate(...args) {
  return runCli(['simulate', 'pools', ...args]);
}

async function figuresOf(t, ...args) {
  const { code, stdout, stderr } = await simulate('--json', ...args);
  t.is(code, 0, stderr);
  return JSON.parse(stdout);
}

test('the JSON has every policy, with finite metrics', async (t) => {
  const { policies, ...rest } = await figuresOf(t, '--scenario', scenarioFile(t));
  t.deepEqual(rest, { simulated: true, default: DEFAULT_POLICY });
  t.deepEqual(Object.keys(policies), [
    'dqn',
    'linear-q',
    'heuristic',
    'fixed',
    'best-fixed',
    'none',
    'oracle',
  ]);
  for (const figures of Object.values(policies)) {
    t.deepEqual(Object.keys(figures), METRICS);
    t.true(Object.values(figures).every(Number.isFinite));
  }
  t.like(policies, { oracle: { slaMet: 0.5 }, fixed: { threads: 30 }, none: { threads: 235 } });
});

test('the table says that it is simulated, marks the default and rates each phase', async (t) => {
  const { stdout } = await simulate('--scenario', scenarioFile(t), '--policies', DEFAULT_POLICY);
  t.regex(stdout, /^Simulated, not measured: .*scenario\.yaml, 60 steps/);
  t.regex(stdout, new RegExp(`^${DEFAULT_POLICY} \\(default\\) +\\d+\\.\\d%`, 'm'));
  t.regex(stdout, /^Phase 1: \d+ of the 1,024 pairs of pool sizes \(\d+\.\d%\) meet/m);
  t.regex(stdout, /^Phase 2: none of the 1,024 pairs/m);
});

test('several seeds give the median and range of what each gives alone', async (t) => {
  const args = ['--scenario', scenarioFile(t), '--policies', 'fixed', '--seed'];
  const runs = [['5'], ['6'], ['5', '--seeds', '2']].map((more) => figuresOf(t, ...args, ...more));
  const [first, second, both] = (await Promise.all(runs)).map(({ policies }) => policies.fixed);
  const [p99UsMin, p99UsMax] = [first.p99Us, second.p99Us].sort((a, b) => a - b);
  t.true(p99UsMin < p99UsMax);
  t.like(both, { p99UsMin, p99UsMax, p99Us: (p99UsMin + p99UsMax) / 2 });
});

test('random scenarios are compared with the oracle', async (t) => {
  const args = ['--random-scenarios', '2', '--device', 'optane-1', '--policies', 'heuristic'];
  const { heuristic, oracle } = (await figuresOf(t, ...args)).policies;
  t.is(heuristic.ofOracle, heuristic.slaMet / oracle.slaMet);
  t.true(oracle.slaMet > 0.9);
  t.true(oracle.throughput < 7e9, 'one DIMM gives no more');
});

test('a model goes to the policy that it names', async (t) => {
  const file = scenarioFile(t, encodeModel({ policy: 'linear-q', updates: 0, parameters: {} }));
  const leftOut = await simulate('--model', file, '--policies', 'fixed');
  t.regex(leftOut.stderr, /it is for linear-q, which --policies leaves out/);
  const unfit = await simulate('--model', file, '--policies', 'linear-q');
  t.true(unfit.stderr.startsWith(`nearstore: cannot use the model ${file}: `), unfit.stderr);
  t.is(unfit.code, 1);
});

test('a report that cannot be written is an error, and the figures are kept', async (t) => {
  const file = scenarioFile(t);
  const report = `${file}.missing/run.html`;
  const outcome = await simulate('--scenario', file, '--policies', 'none', '--report', report);
  t.is(outcome.code, 1);
  t.is(outcome.stderr, `nearstore: cannot write the report ${report}: no such file or directory\n`);
  t.regex(outcome.stdout, /^none /m);
  t.false(fs.existsSync(report));
});

for (const [args, message] of [
  [['--policies', 'fixed,best'], /"best" is not one of: dqn, /],
  [['--seeds', '0'], /whole number from 1 to 100/],
  [['--device', 'optane-1'], /--device goes with --random-scenarios/],
  [['--scenario', 'a.yaml', '--random-scenarios', '2'], /cannot be used with/],
  [['--scenario', 'missing.yaml'], /cannot read the scenario file missing\.yaml: no such file/],
]) {
  test(`${args.join(' ')} is refused`, async (t) => {
    const { code, stdout, stderr } = await simulate('--json', ...args);
    t.deepEqual({ code, stdout }, { code: 1, stdout: '' });
    t.regex(stderr, message);
  });
}

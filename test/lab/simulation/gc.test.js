import fs from 'node:fs';
import path from 'node:path';
import test from 'ava';
import { DEFAULT_GC_POLICY, GC_POLICIES } from '../../../dist/sidecar/engine/gc.js';
import { simulateGc } from '../../../dist/sidecar/lab/simulation/gc/simulate.js';
import { runCli } from '../../harness/program.js';
import { scratchDir } from '../../harness/scratch.js';

function traceFile(t, count, rowAt) {
  const file = path.join(scratchDir(t), 'trace.csv');
  const rows = Array.from({ length: count }, (_, index) => rowAt(index).join(','));
  fs.writeFileSync(file, ['time,op,key,size', ...rows].join('\n'));
  return file;
}

const uniformPuts = (t) => traceFile(t, 20, (index) => [index >> 2, 'put', index, 8136]);

async function simulate(options) {
  const defaults = { fill: 0.8, seed: 1, seeds: 1, requests: 40_000, policies: ['blocking'] };
  const { comparison, warnings } = await simulateGc({ ...defaults, ...options }, {});
  return { figures: comparison.policies.get('blocking'), warnings };
}

test('the JSON has every policy, and the default beats lazy on bursts', async (t) => {
  const report = path.join(scratchDir(t), 'gc.html');
  const args = ['--requests', '150000', '--json', '--report', report];
  const { code, stdout, stderr } = await runCli(['simulate', 'gc', ...args]);
  t.is(code, 0, stderr);
  const { policies, ...rest } = JSON.parse(stdout);
  t.deepEqual(rest, { simulated: true, default: DEFAULT_GC_POLICY });
  t.deepEqual(Object.keys(policies), [...GC_POLICIES]);
  for (const figures of Object.values(policies)) {
    t.deepEqual(Object.keys(figures), ['p99Us', 'p9999Us', 'writeAmplification']);
  }
  t.true(policies[DEFAULT_GC_POLICY].p9999Us <= 0.7 * policies.lazy.p9999Us);
  t.regex(fs.readFileSync(report, 'utf8'), /Simulated, not measured.*>q-cache<\/button>/s);
});

test('uniform overwrites are amplified as theory says, and a seed replays', async (t) => {
  const trace = uniformPuts(t);
  const { figures } = await simulate({ trace, seeds: 2 });
  // The reserves leave the data 85% of the segments that take part. At that fill, the oldest
  // segment is 72% live, so the amplification is 3.5, and a little less for the emptiest.
  for (const { writeAmplification } of figures) {
    t.true(writeAmplification > 3.2 && writeAmplification < 3.7, String(writeAmplification));
  }
  t.notDeepEqual(figures[0], figures[1]);
  t.deepEqual((await simulate({ trace, seed: 2 })).figures, [figures[1]]);
});

test('large values that are deleted again leave nothing to copy', async (t) => {
  const rowAt = (index) => [index / 8, ['put', 'get', 'del'][index % 3], 'key', 3_000_000];
  const { figures, warnings } = await simulate({ trace: traceFile(t, 3, rowAt) });
  t.deepEqual(warnings, []);
  t.true(figures[0].writeAmplification < 1.05);
});

test('a trace without writes is refused', async (t) => {
  const reads = traceFile(t, 5, (index) => [index, 'get', index, 100]);
  await t.throwsAsync(simulate({ trace: reads }), { message: /the trace has no writes/ });
});

test('bad flags are refused by name', async (t) => {
  const cases = [
    [['--fill', '80'], /--fill.*from 0\.8 to 0\.9/],
    [['--policies', 'lazy,eager'], /"eager" is not/],
    [['--trace', 'missing.csv'], /missing\.csv: no such file/],
  ];
  for (const [args, message] of cases) {
    const { code, stderr } = await runCli(['simulate', 'gc', ...args]);
    t.not(code, 0);
    t.regex(stderr, message);
  }
});

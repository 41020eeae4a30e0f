import test from 'ava';
import { DEVICES } from '../../../dist/sidecar/engine/device/optane.js';
import { measure } from '../../../dist/sidecar/lab/simulation/pools/metrics.js';
import { runScenario, uncontrolled } from '../../../dist/sidecar/lab/simulation/pools/run.js';
import { readScenario } from '../../../dist/sidecar/lab/simulation/pools/scenario-file.js';
import { SAMPLE, scenarioFile } from './sample-scenario.js';

const PHASES = SAMPLE.slice(SAMPLE.indexOf('phases:'));

test('a scenario is read with its units', async (t) => {
  const text = `device: optane-1\ncores: 2\nnoise: 0\nsteps: 9\nphaseSteps: 3\n${PHASES}`;
  const { host, phases, ...rest } = await readScenario(scenarioFile(t, text));
  t.like(host, { device: DEVICES['optane-1'], cores: 2 });
  t.deepEqual(rest, { steps: 9, phaseSteps: 3, noise: 0 });
  t.deepEqual(phases[0], {
    interactive: { clients: 200, rate: 150_000, sizeBytes: 40, writeRatio: 0.2 },
    batch: { clients: 200, sizeBytes: 800_000, writeRatio: 0.5 },
    sla: { p99Us: 250, bytesPerSecond: 10e9 },
    weights: { interactive: 1, batch: 1 },
  });
});

test('what is left out has a default', async (t) => {
  const scenario = await readScenario(scenarioFile(t, PHASES));
  const host = { device: DEVICES['optane-6'], cores: 24 };
  t.like(scenario, { host, steps: 4000, phaseSteps: 200, noise: 1 });
  t.deepEqual(scenario.phases[1], {
    interactive: { clients: 50, sizeBytes: 1024, writeRatio: 0.5 },
    batch: { clients: 20, rate: 100, sizeBytes: 4096, writeRatio: 0.5 },
    sla: { p99Us: 2, bytesPerSecond: undefined },
    weights: { interactive: 3, batch: 1 },
  });
});

test('a file saved on Windows reads the same', async (t) => {
  const saved = Buffer.from(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`, 'utf16le');
  t.deepEqual(await readScenario(scenarioFile(t, saved)), await readScenario(scenarioFile(t)));
});

const MISTAKES = [
  [SAMPLE, '', '1: the file needs "phases"'],
  [PHASES, 'phases: []', '4: phases takes 1 to 100 items, not 0'],
  [PHASES, 'phases: { sla: 1 }', '4: phases must be a list'],
  [PHASES, 'phases:\n  -\n', '5: phases[0] must hold keys with values'],
  ['optane-6', 'optane-2', '1: device: "optane-2" is not one of: optane-6, optane-1'],
  ['steps: 60', 'steps: 1e9', '2: steps: "1e9" is not from 1 to 100000'],
  ['phaseSteps: 30', 'phaseSteps: 0', '3: phaseSteps: "0" is not from 1 to 100000'],
  ['phaseSteps', 'phase_steps', '3: unknown setting "phase_steps"; did you mean "phaseSteps"?'],
  ['150000', '150.000', '5: phases[0].interactive.rate: "150.000" is ambiguous'],
  ['0.2', '20%', '5: phases[0].interactive.writeRatio: "20%" is not a number'],
  ['0.5', '50', '6: phases[0].batch.writeRatio: "50" is not from 0 to 1'],
  ['size: 800KB, ', '', '6: phases[0].batch needs "size"'],
  ['250us', '250', '7: phases[0].sla.p99: "250" is not a duration'],
  ['1KiB', '0B', '8: phases[1].interactive.size: "0B" is not from 1B to 1GiB'],
  ['    sla: { p99: 2us }\n', '', '8: phases[1] needs "sla"'],
  ['{ p99: 2us }', '{}', '10: phases[1].sla needs "p99" or "throughput"'],
];

for (const [right, wrong, message] of MISTAKES) {
  test(`an error names the file and line ${message}`, async (t) => {
    const file = scenarioFile(t, SAMPLE.replace(right, wrong));
    const error = await t.throwsAsync(readScenario(file));
    t.true(error.message.startsWith(`${file}:${message}`), error.message);
  });
}

test('every corner of the bounds gives finite figures', async (t) => {
  const loads = ['1', '100000'].flatMap((clients) =>
    ['1B', '1GiB'].flatMap((size) =>
      ['', '1', '1000000000'].map(
        (rate) => `{ clients: ${clients}, size: ${size}, rate: ${rate} }`,
      ),
    ),
  );
  for (const interactive of loads) {
    const phases = loads.map(
      (batch) => `- { interactive: ${interactive}, batch: ${batch}, sla: { p99: 1us } }`,
    );
    const text = `cores: 1\nnoise: 10\nsteps: 12\nphaseSteps: 1\nphases:\n${phases.join('\n')}`;
    const scenario = await readScenario(scenarioFile(t, text));
    for (const sizer of [uncontrolled, () => ({ interactive: 1, batch: 32 })]) {
      const figures = runScenario(scenario, sizer, 1).flatMap((step) =>
        Object.values(measure([step], 1)),
      );
      t.true(figures.every(Number.isFinite), interactive);
    }
  }
});

import test from 'ava';
import fc from 'fast-check';
import { HEURISTIC_CONTROL } from '../../../dist/sidecar/control/controller/node-control.js';
import { HEURISTIC } from '../../../dist/sidecar/control/controller/policies/heuristic/heuristic.js';
import { hostOf } from '../../../dist/sidecar/engine/device/host.js';
import { DEVICES } from '../../../dist/sidecar/engine/device/optane.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { DEFAULT_SCENARIO } from '../../../dist/sidecar/lab/simulation/pools/default-scenario.js';
import { measure } from '../../../dist/sidecar/lab/simulation/pools/metrics.js';
import { randomScenario } from '../../../dist/sidecar/lab/simulation/pools/random-scenario.js';
import { controlled, runScenario } from '../../../dist/sidecar/lab/simulation/pools/run.js';
import { mean } from '../../../dist/sidecar/control/learning/statistics.js';

const {
  host,
  phases: [PHASE],
} = DEFAULT_SCENARIO;

function metricsOf(scenario) {
  return measure(runScenario(scenario, controlled(HEURISTIC_CONTROL), 1), scenario.phaseSteps);
}

/** The steps of one phase, after the first search. `limits` are those of the node's lanes. */
function settled(changes, { cores = host.cores, limits = {} } = {}) {
  const phases = [{ ...PHASE, ...changes }];
  const sizer = controlled(HEURISTIC_CONTROL);
  const limited = (phase, latest) => {
    for (const lane in latest ? limits : {}) Object.assign(latest.lanes[lane], limits[lane]);
    return sizer(phase, latest);
  };
  const scenario = { host: { ...host, cores }, steps: 300, phaseSteps: 300, phases };
  return runScenario(scenario, limited, 1).slice(40);
}

function meanOf(steps, valueOf) {
  return mean(steps.map((step) => Number(valueOf(step))));
}

test('it meets the default scenario, and recovers within three steps', (t) => {
  const { slaMet, stepsToRecover } = metricsOf(DEFAULT_SCENARIO);
  t.true(slaMet > 0.95, String(slaMet));
  t.true(stepsToRecover <= 3, String(stepsToRecover));
});

test('it meets most steps on a device that it was not tuned on', (t) => {
  const random = new Random(1);
  const draw = () => ({ ...randomScenario(random, hostOf(DEVICES['optane-1'])), steps: 800 });
  const slaMet = meanOf(Array.from({ length: 20 }, draw), (each) => metricsOf(each).slaMet);
  t.true(slaMet > 0.9, String(slaMet));
});

test('a batch tenant without a target gets what the p99 leaves', (t) => {
  const [tight, loose] = [90, 1000].map((p99Us) => settled({ sla: { p99Us } }));
  const throughputOf = (steps) => meanOf(steps, (step) => step.bytesPerSecond);
  t.true(meanOf(tight, (step) => step.isMet) > 0.95);
  t.true(throughputOf(tight) > 7e9);
  t.true(throughputOf(loose) > 11.5e9);
  t.true(meanOf(loose, (step) => step.pools.batch) < 14);
});

test('of two targets that conflict, the heavier is met', (t) => {
  const sla = { p99Us: 75, bytesPerSecond: 11.6e9 };
  const p99First = settled({ sla, weights: { interactive: 5, batch: 1 } });
  const batchFirst = settled({ sla, weights: { interactive: 1, batch: 5 } });
  t.true(meanOf(p99First, (step) => step.p99Us <= sla.p99Us) > 0.9);
  t.true(meanOf(batchFirst, (step) => step.bytesPerSecond >= sla.bytesPerSecond) > 0.75);
});

test('a throughput out of reach neither fills the pool nor costs the p99', (t) => {
  const steps = settled({ sla: { p99Us: 1000, bytesPerSecond: 50e9 } });
  t.true(meanOf(steps, (step) => step.pools.batch) < 14);
  t.true(meanOf(steps, (step) => step.p99Us <= 1000) > 0.85);
});

test('a flood on two cores does not fill the interactive pool', (t) => {
  const interactive = { ...PHASE.interactive, rate: undefined };
  const steps = settled({ interactive, sla: { p99Us: 100 } }, { cores: 2 });
  t.true(meanOf(steps, (step) => step.pools.interactive) < 4);
});

test('with the interactive pool pinned, the batch pool makes way', (t) => {
  const limits = { interactive: { minThreads: 4, maxThreads: 4 } };
  const steps = settled({ sla: { p99Us: 90 } }, { limits });
  t.true(steps.every(({ pools }) => pools.interactive === 4));
  t.true(meanOf(steps, (step) => step.isMet) > 0.9);
});

test('an idle lane gives up its threads', (t) => {
  const { pools } = settled({ batch: { ...PHASE.batch, rate: 0 } }).at(-1);
  t.is(pools.batch, 1);
});

test('any history gives whole numbers within the limits', (t) => {
  const amount = fc.constantFrom(0, 0, 1e-9, 0.5, 1, 7, 1e6, 1e15);
  const fraction = fc.constantFrom(0, 0.5, 1, 1);
  const threads = fc.constantFrom(1, 2, 5, 32, 1024);
  const lane = fc
    .record({
      threads,
      limits: fc.tuple(threads, threads),
      p99Us: amount,
      busyThreads: amount,
      queueLength: amount,
      saturation: fraction,
      shortfall: fc.constantFrom(null, 0, 0.1, 0.97, 1, 1.5, 1000),
      slaWeight: fc.constantFrom(0, 1, 5),
      requestsPerSecond: amount,
    })
    .map(({ limits, ...rest }) => ({
      ...rest,
      // Requests of one size, so that most steps count as one workload.
      bytesPerSecond: rest.requestsPerSecond / 100,
      writeRatio: 0,
      minThreads: Math.min(...limits),
      maxThreads: Math.max(...limits),
    }));
  const step = fc.record({ cores: threads, lanes: fc.record({ interactive: lane, batch: lane }) });
  const isFit = (history) =>
    Object.entries(HEURISTIC.decide(history)).every(([name, size]) => {
      const { minThreads, maxThreads } = history[0].lanes[name];
      return Number.isInteger(size) && size >= minThreads && size <= maxThreads;
    });
  const property = fc.property(fc.array(step, { minLength: 1, maxLength: 8 }), isFit);
  t.notThrows(() => fc.assert(property, { numRuns: 5000, seed: 1 }));
});

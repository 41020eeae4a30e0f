import { isDeepStrictEqual } from 'node:util';
import test from 'ava';
import { HEURISTIC_CONTROL } from '../../../dist/sidecar/control/controller/node-control.js';
import { Random } from '../../../dist/sidecar/control/learning/random.js';
import { toJson } from '../../../dist/sidecar/lab/simulation/comparison.js';
import { DEFAULT_SCENARIO } from '../../../dist/sidecar/lab/simulation/pools/default-scenario.js';
import { measure } from '../../../dist/sidecar/lab/simulation/pools/metrics.js';
import { bestFixedPair, pairsThatMeet } from '../../../dist/sidecar/lab/simulation/pools/oracle.js';
import {
  controlled,
  runScenario,
  runSupervised,
  schedule,
} from '../../../dist/sidecar/lab/simulation/pools/run.js';
import { describeFailures } from '../../../dist/sidecar/lab/simulation/pools/summary.js';
import { runTournament } from '../../../dist/sidecar/lab/simulation/pools/tournament.js';

const { host, phases } = DEFAULT_SCENARIO;
const SHORT = { ...DEFAULT_SCENARIO, steps: 120, phaseSteps: 30 };

test('2% to 20% of the pairs meet each default phase, and none meets all four', (t) => {
  const meeting = phases.map((phase) => pairsThatMeet(host, phase).map((p) => JSON.stringify(p)));
  t.is(meeting.length, 4);
  for (const { length } of meeting) t.true(length >= 0.02 * 1024 && length <= 0.2 * 1024);
  t.deepEqual(
    meeting[0].filter((pair) => meeting.every((pairs) => pairs.includes(pair))),
    [],
  );
});

test('the best fixed pair meets more steps than another pair that meets as many phases', (t) => {
  const scenario = { ...DEFAULT_SCENARIO, steps: 800 };
  const metBy = (pools) =>
    measure(
      runScenario(scenario, () => pools, 1),
      scenario.phaseSteps,
    ).slaMet;
  const best = metBy(bestFixedPair(scenario));
  t.true(best > 0.49, `${best}`);
  // This one meets two phases too, but one of them by less than the noise.
  t.true(best > metBy({ interactive: 8, batch: 7 }) + 0.05);
});

test('without noise, the best fixed pair of one phase meets it', (t) => {
  const pools = bestFixedPair({ host, phases: [phases[2]], noise: 0 });
  t.true(pairsThatMeet(host, phases[2]).some((pair) => isDeepStrictEqual(pair, pools)));
});

test('phases last their length, come equally often, and never twice running', (t) => {
  const orders = new Set();
  for (let seed = 0; seed < 20; seed += 1) {
    const steps = schedule(DEFAULT_SCENARIO, new Random(seed));
    const order = steps.filter((_, step) => step % 200 === 0);
    t.true(steps.every((phase, step) => phase === order[Math.floor(step / 200)]));
    t.is(order.toSorted().join(''), '00000111112222233333');
    t.true(order.every((phase, index) => phase !== order[index - 1]));
    orders.add(order.join());
  }
  t.is(orders.size, 20);
});

test('a schedule may have one phase, and may end within a phase', (t) => {
  const scenario = { phases: [phases[0]], steps: 5, phaseSteps: 3 };
  t.deepEqual(schedule(scenario, new Random(1)), [0, 0, 0, 0, 0]);
});

test('the metrics are shares, medians, and the steps before three in a row are met', (t) => {
  const marks = ['.x.xxx', 'xxxxxx', '......'].join('');
  const records = [...marks].map((mark, step) => ({
    isMet: mark === 'x',
    p99Us: step ** 2,
    bytesPerSecond: 10 * step,
    pools: { interactive: 2, batch: step },
  }));
  const expected = {
    slaMet: 10 / 18,
    p99Us: 72.5,
    throughput: 85,
    stepsToRecover: 3,
    threads: 10.5,
  };
  t.deepEqual(measure(records, 6), expected);
  t.is(measure(records.slice(12), 6).stepsToRecover, 6);
});

test('a batch tenant that asks for less than its target is in violation only if held back', (t) => {
  const partMet = (rate, batch) => {
    const load = { ...phases[0].batch, rate };
    const phase = { ...phases[0], batch: load, sla: { bytesPerSecond: 100e9 } };
    const records = runScenario(
      { ...SHORT, phases: [phase] },
      () => ({ interactive: 8, batch }),
      1,
    );
    return measure(records, SHORT.phaseSteps).slaMet;
  };
  t.is(partMet(8000, 8), 1);
  t.is(partMet(8000, 1), 0);
  t.is(partMet(undefined, 8), 0);
});

test('a seed repeats a run, whether or not it pauses', async (t) => {
  const run = (seed) => runScenario(SHORT, controlled(HEURISTIC_CONTROL), seed);
  t.deepEqual(await runSupervised(SHORT, controlled(HEURISTIC_CONTROL), 3, () => {}), run(3));
  t.notDeepEqual(run(4), run(3));
});

test('an abort ends a tournament in the middle of a run', async (t) => {
  const abort = new AbortController();
  const fractions = [];
  const onProgress = (_stage, fraction) => {
    fractions.push(fraction);
    if (fraction > 0) abort.abort(new Error('interrupted'));
  };
  const tournament = {
    contenders: ['fixed'],
    seeds: [1],
    scenariosOf: () => [SHORT],
    modelFiles: {},
  };
  await t.throwsAsync(runTournament(tournament, { signal: abort.signal, onProgress }), {
    message: 'interrupted',
  });
  t.is(fractions.length, 1);
});

test.serial('a policy that fails is named, with the cause', async (t) => {
  const { policy } = HEURISTIC_CONTROL;
  const scenario = { ...SHORT, steps: 5 };
  // It is this policy that stands in too, so only every other call fails.
  const { decide } = policy;
  let calls = 0;
  const restore = () => (policy.decide = decide);
  const scenariosOf = () => {
    policy.decide = (history) => (calls++ % 2 ? decide(history) : { interactive: NaN, batch: 1 });
    return [scenario];
  };
  const tournament = {
    contenders: ['heuristic', 'fixed'],
    seeds: [1],
    scenariosOf,
    modelFiles: {},
  };
  const warnings = describeFailures(await runTournament(tournament).finally(restore));
  t.is(warnings.length, 1);
  t.regex(warnings[0], /^heuristic failed in 4 steps.* it asked for NaN and 1 threads$/);
});

test('a figure that is not finite never reaches the JSON', (t) => {
  const policies = new Map([['a', [{ speed: 1 }, { speed: NaN }]]]);
  t.throws(() => toJson({ columns: [{ metric: 'speed' }], policies }), {
    message: 'the speed of a is not a number',
  });
});

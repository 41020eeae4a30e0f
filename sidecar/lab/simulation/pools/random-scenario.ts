// Scenarios drawn at random, to train on and to judge by.
import type { Curve, Device } from '../../../engine/device/device.js';
import { hostOf, type Host } from '../../../engine/device/host.js';
import { DEVICES } from '../../../engine/device/optane.js';
import { MAX_THREADS, type PoolSizes } from '../../../engine/lanes/lanes.js';
import type { Random } from '../../../control/learning/random.js';
import type { Load, Phase, Scenario, Workload } from './scenario.js';
import { steadyState } from './steady-state.js';

const CURVE_THREADS = [1, 2, 3, 4, 6, 8, 12, 16, 20, 24];
/** The best of this many pairs sets a phase's targets, so that they are seldom easy. */
const PAIRS_TRIED = 24;

/** Rises with the threads up to a knee, and may fall from some point after it. */
function randomCurve(random: Random, maxKneeThreads: number): Curve {
  const oneThreadGbps = random.logBetween(1, 6);
  const knee = random.logBetween(1, maxKneeThreads);
  const fallsFrom = knee * random.logBetween(1, 5);
  const steepness = random.between(0, 1);
  return CURVE_THREADS.map((threads) => {
    const rising = (threads ** -4 + knee ** -4) ** -0.25;
    return [threads, oneThreadGbps * rising * Math.min(1, fallsFrom / threads) ** steepness];
  });
}

/** Half are made up. `optane-1` is never drawn, so that it can judge a model that has not met it. */
export function randomHost(random: Random): Host {
  const optane = DEVICES['optane-6'];
  const madeUp: Device = {
    ...optane,
    bandwidthByThreads: { read: randomCurve(random, 20), write: randomCurve(random, 8) },
  };
  const host = hostOf(random.chance(0.3) ? optane : madeUp);
  if (random.chance(0.6)) return host;
  const cores = Math.round(random.logBetween(2, 64));
  return { ...host, cores, requestNs: random.logBetween(4000, 25_000) };
}

function randomLoad(random: Random, sizeBytes: number): Load {
  return {
    clients: Math.round(random.chance(0.1) ? random.logBetween(4, 50) : random.logBetween(50, 500)),
    sizeBytes: Math.round(sizeBytes),
    writeRatio: random.chance(0.3) ? random.pick([0, 1]) : random.fraction(),
  };
}

function randomWorkload(random: Random, host: Host): Workload {
  const interactive = randomLoad(random, random.logBetween(16, random.pick([1024, 16_384])));
  const batch = randomLoad(random, random.logBetween(1024, 8e6));
  if (random.chance(0.95)) {
    const coresBusy = random.logBetween(0.005, 0.3) * host.cores;
    interactive.rate = Math.round((coresBusy * 1e9) / host.requestNs);
  }
  if (random.chance(0.1)) {
    const most = steadyState(host, { interactive, batch }, { interactive: 4, batch: 8 }).batch;
    batch.rate = most.requestsPerSecond * random.logBetween(0.05, 1);
  }
  return { interactive, batch };
}

export function randomPools(random: Random): PoolSizes {
  const threads = () => Math.floor(random.logBetween(1, MAX_THREADS + 1));
  return { interactive: threads(), batch: threads() };
}

/** Also what a quiet node sees: an idle lane, a trickle, a few connections. */
function randomTrainingWorkload(random: Random, host: Host): Workload {
  const { interactive, batch } = randomWorkload(random, host);
  if (random.chance(0.15)) batch.clients = Math.round(random.logBetween(1, 40));
  if (random.chance(0.1)) interactive.clients = Math.round(random.logBetween(1, 40));
  const draw = random.fraction();
  if (draw < 0.08) interactive.rate = 0;
  else if (draw < 0.16) batch.rate = 0;
  else if (draw < 0.24) interactive.rate = random.logBetween(100, 10_000);
  return { interactive, batch };
}

/** Its targets are what one pair achieves, less some slack, so they can be met. */
function randomPhase(random: Random, host: Host, workload = randomWorkload(random, host)): Phase {
  const latencyWeight = random.logBetween(0.02, 1.5);
  const outcomes = Array.from({ length: PAIRS_TRIED }, () => {
    const { interactive, batch } = steadyState(host, workload, randomPools(random));
    const latencyCost =
      interactive.busyThreads > 0 ? latencyWeight * Math.log(interactive.p99Us) : 0;
    const score = Math.log(Math.max(1, batch.bytesPerSecond)) - latencyCost;
    return { score, p99Us: interactive.p99Us, bytesPerSecond: batch.bytesPerSecond };
  });
  const best = outcomes.reduce((one, other) => (other.score > one.score ? other : one));
  const asksForLess = workload.batch.rate !== undefined && random.chance(0.5);
  const sla = {
    p99Us: best.p99Us * random.logBetween(1.1, random.pick([1.5, 4])),
    bytesPerSecond:
      best.bytesPerSecond * (asksForLess ? 2 : random.logBetween(random.pick([0.5, 0.8]), 0.96)),
  };
  return { ...workload, sla };
}

/** Also what operators ask for: targets that cannot be met, a single target, unequal weights. */
export function randomTrainingPhase(random: Random, host: Host): Phase {
  const phase = randomPhase(random, host, randomTrainingWorkload(random, host));
  const { p99Us = NaN, bytesPerSecond = NaN } = phase.sla;
  const weights = { interactive: random.chance(0.6) ? 1 : random.logBetween(0.1, 10), batch: 1 };
  const draw = random.fraction();
  if (draw < 0.06) return { ...phase, sla: { p99Us: p99Us * random.logBetween(0.7, 10) } };
  if (draw < 0.12) return { ...phase, sla: { bytesPerSecond } };
  if (draw < 0.14) return { ...phase, sla: {} };
  if (draw > 0.34) return { ...phase, weights };
  // One target or both, just out of reach or hopelessly so.
  const excess = () => (random.chance(0.7) ? random.logBetween(1, random.pick([2.5, 200])) : 1);
  const sla = { p99Us: p99Us / excess(), bytesPerSecond: bytesPerSecond * excess() };
  return { ...phase, weights, sla };
}

export function randomScenario(random: Random, host: Host): Scenario {
  const phases = Array.from({ length: 4 }, () => randomPhase(random, host));
  return { host, steps: 4000, phaseSteps: 200, phases };
}

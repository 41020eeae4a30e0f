import type { Random } from '../../../control/learning/random.js';
import type { Scenario } from './scenario.js';

export interface Service {
  readsPerSecond: number;
  latencyUs: number;
}

interface Queue {
  share: number;
  serviceSeconds: number;
  freeAtSeconds: number;
  reads: number;
  spentSeconds: number;
}

function queueAt(queues: readonly Queue[], fraction: number): Queue {
  let rest = fraction;
  for (const queue of queues) {
    rest -= queue.share;
    if (rest < 0) return queue;
  }
  // Rounding left the shares just short of 1.
  return queueAt(queues, 0);
}

function indexOfEarliest(timesSeconds: Float64Array): number {
  let earliest = 0;
  for (let index = 1; index < timesSeconds.length; index += 1) {
    if ((timesSeconds[index] ?? 0) < (timesSeconds[earliest] ?? 0)) earliest = index;
  }
  return earliest;
}

/** Plays one window read by read. Each node gets its share, and serves in order of arrival. */
export function playWindow(scenario: Scenario, shares: number[], random: Random): Service[] {
  const { iops, variability, clients, thinkSeconds, windowSeconds } = scenario;
  const exponential = (mean: number) => (mean === 0 ? 0 : -mean * Math.log(1 - random.fraction()));
  const queues = iops.map((rate, node) => ({
    share: shares[node] ?? 0,
    serviceSeconds: 1 / rate,
    freeAtSeconds: 0,
    reads: 0,
    spentSeconds: 0,
  }));
  const asksAtSeconds = Float64Array.from({ length: clients }, () => exponential(thinkSeconds));

  for (;;) {
    const client = indexOfEarliest(asksAtSeconds);
    const nowSeconds = asksAtSeconds[client] ?? Infinity;
    if (nowSeconds >= windowSeconds) break;
    const queue = queueAt(queues, random.fraction());
    const takesSeconds = queue.serviceSeconds * (1 - variability + exponential(variability));
    queue.freeAtSeconds = Math.max(nowSeconds, queue.freeAtSeconds) + takesSeconds;
    queue.reads += 1;
    queue.spentSeconds += queue.freeAtSeconds - nowSeconds;
    asksAtSeconds[client] = queue.freeAtSeconds + exponential(thinkSeconds);
  }

  return queues.map(({ reads, spentSeconds, serviceSeconds }) => ({
    readsPerSecond: reads / windowSeconds,
    // An idle node probes itself.
    latencyUs: 1e6 * (reads === 0 ? serviceSeconds : spentSeconds / reads),
  }));
}

// What can be known of a phase by trying every pair of pool sizes.
import type { Traffic } from '../../../bus/messages.js';
import type { Host } from '../../../engine/device/host.js';
import { allPoolSizes, type Lane, type PoolSizes } from '../../../engine/lanes/lanes.js';
import { mean } from '../../../control/learning/statistics.js';
import type { Phase, Scenario } from './scenario.js';
import { P99_NOISE, THROUGHPUT_NOISE } from './simulated-node.js';
import { steadyState } from './steady-state.js';

/** This many standard deviations inside both targets, a pair is as safe as any. */
const SAFE_MARGIN = 5;
const THREAD_COST = 0.01;
/** A logistic curve this steep is within 0.01 of the normal distribution. */
const LOGISTIC_SLOPE = 1.702;

type Measured = Record<Lane, Pick<Traffic, 'p99Us' | 'bytesPerSecond' | 'saturation'>>;

/**
 * How far inside both targets a step is, in standard deviations of its measurements; below zero
 * where it misses one. Unlike a controller, this knows how much the batch tenant asks for.
 */
export function marginOf({ sla, batch }: Phase, measured: Measured): number {
  const p99Margin = Math.log((sla.p99Us ?? Infinity) / measured.interactive.p99Us) / P99_NOISE;
  const askedBytesPerSecond = (batch.rate ?? Infinity) * batch.sizeBytes;
  if (sla.bytesPerSecond === undefined) return p99Margin;
  // A tenant that is served all it asks for has no complaint.
  if (batch.rate !== undefined && measured.batch.saturation < 1) return p99Margin;
  const servedPart =
    measured.batch.bytesPerSecond / Math.min(sla.bytesPerSecond, askedBytesPerSecond);
  return Math.min(p99Margin, Math.log(servedPart) / THROUGHPUT_NOISE);
}

export function pairsThatMeet(host: Host, phase: Phase): PoolSizes[] {
  return allPoolSizes().filter((pools) => marginOf(phase, steadyState(host, phase, pools)) >= 0);
}

function highestScoring(scoreOf: (pools: PoolSizes) => number): PoolSizes {
  const scored = allPoolSizes().map((pools) => ({ pools, score: scoreOf(pools) }));
  return scored.reduce((best, other) => (other.score > best.score ? other : best)).pools;
}

/** The pair that is likeliest to meet both targets, and of those the one with fewest threads. */
export function bestPair(host: Host, phase: Phase): PoolSizes {
  return highestScoring((pools) => {
    const margin = Math.min(SAFE_MARGIN, marginOf(phase, steadyState(host, phase, pools)));
    return margin - THREAD_COST * (pools.interactive + pools.batch);
  });
}

function chanceOfMeeting(margin: number, noise: number): number {
  if (noise === 0) return Number(margin >= 0);
  return 1 / (1 + Math.exp((-LOGISTIC_SLOPE * margin) / noise));
}

/** The one pair that can be expected to meet both targets in the most steps of all the phases. */
export function bestFixedPair({ host, phases, noise = 1 }: Scenario): PoolSizes {
  return highestScoring((pools) => {
    const margins = phases.map((phase) => marginOf(phase, steadyState(host, phase, pools)));
    return mean(margins.map((margin) => chanceOfMeeting(margin, noise)));
  });
}

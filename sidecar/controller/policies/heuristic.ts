// Staffs the interactive pool for its load, and climbs the batch pool's throughput curve as far as
// the p99 allows. The constants come from a search over random scenarios.
import { clamp, type PoolSizes } from '../../lanes/lanes.js';
import { isLaneMissing, type History, type LaneObservation, type Observation } from '../observation.js';
import { isHeldBack } from '../sla.js';
import type { PoolPolicy } from './policy.js';
import { batchElasticity, comparableSteps } from './trend.js';

export const T = {
  spare: 3,
  queueing: 0.3,
  assumedElasticity: 0.7,
  leastElasticity: 0.4,
  flatElasticity: 0,
  aim: 1.06,
  maxGrowth: 2.5,
  maxCut: 0.5,
  retreat: 0.75,
  tightP99: 0.88,
  tightThroughput: 0.97,
  p99Power: 1,
  crowd: 1.05,
  slack: 0.95,
};

function sizeInteractive({ lanes: { interactive: lane } }: Observation): number {
  const { threads, busyThreads } = lane;
  if (isHeldBack(lane)) return 2 * threads;
  // The square-root rule of queueing theory: spare threads keep a burst from waiting.
  const wanted = Math.ceil(busyThreads + T.spare * Math.sqrt(busyThreads));
  if (wanted >= threads) return wanted;
  return isLaneMissing(lane) || wanted === threads - 1 ? threads : threads - 1;
}

/** Whether the p99 is missed for a reason that more interactive threads will not mend. */
function isBatchInTheWay({ cores, lanes: { interactive, batch } }: Observation): boolean {
  if (!isLaneMissing(interactive) || batch.busyThreads === 0) return false;
  const canGrow = interactive.threads < interactive.maxThreads;
  const isCrowded = interactive.busyThreads + batch.busyThreads > T.crowd * cores;
  return isCrowded || !canGrow || interactive.saturation < T.queueing;
}

/** Changes by one thread at least, unless the factor is 1. */
function scale({ threads }: LaneObservation, factor: number): number {
  const scaled = Math.round(threads * clamp(factor, T.maxCut, T.maxGrowth));
  return scaled === threads ? threads + Math.sign(factor - 1) : scaled;
}

function makeWayForP99({ lanes: { interactive, batch } }: Observation): number {
  const forP99 = (T.aim * (interactive.shortfall ?? 1)) ** -T.p99Power;
  const hasSlack = batch.shortfall !== null && !isLaneMissing(batch);
  // Throughput falls at most in proportion to the threads.
  return scale(batch, hasSlack ? Math.min(0.99, Math.max(forP99, batch.shortfall ?? 0)) : forP99);
}

function climb(history: History, shortfall: number, respectsP99: boolean): number {
  const { batch } = history[0].lanes;
  const elasticity = batchElasticity(history) ?? T.assumedElasticity;
  if (elasticity < T.flatElasticity) return scale(batch, T.retreat);
  const wanted = scale(batch, (T.aim * shortfall) ** (1 / clamp(elasticity, T.leastElasticity, 1)));
  const tooMany = comparableSteps(history)
    .filter((step) => respectsP99 && isBatchInTheWay(step))
    .map((step) => step.lanes.batch.threads)
    .filter((threads) => threads > batch.threads);
  const ceiling = Math.min(...tooMany);
  return wanted < ceiling ? wanted : Math.floor((batch.threads + ceiling) / 2);
}

/** With nothing missed, it evens out the two margins, and sheds threads that are not needed. */
function trim(history: History): number {
  const { cores, lanes } = history[0];
  const { threads, shortfall, busyThreads } = lanes.batch;
  const p99Shortfall = lanes.interactive.shortfall ?? 0;
  const hasP99Room = p99Shortfall < T.tightP99 * (threads / (threads + 1));
  const gainsFromMore = (batchElasticity(history) ?? 1) > T.leastElasticity / 2;
  if (shortfall === null) {
    if (isHeldBack(lanes.batch) && hasP99Room && gainsFromMore && threads < cores) return threads + 1;
    return p99Shortfall > T.tightP99 || busyThreads < threads / 3 ? threads - 1 : threads;
  }
  if (shortfall > T.tightThroughput && hasP99Room && gainsFromMore) return threads + 1;
  const withOneFewer = (shortfall * threads) / (threads - 1);
  if (!isHeldBack(lanes.batch)) return busyThreads < threads / 3 ? threads - 1 : threads;
  return withOneFewer < (p99Shortfall > T.tightP99 ? T.slack : 0.8) ? threads - 1 : threads;
}

function sizeBatch(history: History): number {
  const [now] = history;
  const { interactive, batch } = now.lanes;
  const isBatchFirst = batch.slaWeight > interactive.slaWeight;
  if (isBatchInTheWay(now) && !(isBatchFirst && (batch.shortfall ?? 0) > 1 / T.aim)) {
    return makeWayForP99(now);
  }
  return isLaneMissing(batch) ? climb(history, batch.shortfall ?? 1, !isBatchFirst) : trim(history);
}

export const HEURISTIC: PoolPolicy = {
  decide(history): PoolSizes {
    return { interactive: sizeInteractive(history[0]), batch: sizeBatch(history) };
  },
};

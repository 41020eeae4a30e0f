// Climbs the batch pool's throughput curve as far as the p99 allows.
import { isLaneMissing, type History, type Observation } from '../../observation/observation.js';
import { isHeldBack } from '../../observation/sla.js';
import { batchElasticity, comparableSteps } from '../../observation/trend.js';
import { climb, HEADROOM, scale, type Trial } from './climb.js';

/** Shortfalls above these are met, but noise will soon miss them. */
export const TIGHT_P99 = 0.88;
export const TIGHT_THROUGHPUT = 0.95;
/** Below this, the p99 is likely to bear one more batch thread. */
const ROOMY_P99 = 0.78;
/** Threads are shed for as long as the shortfall would stay below this. */
const SAFE_THROUGHPUT = 0.8;
/** With this part of the cores busy, requests wait for one. */
const CROWDED_CORES = 0.9;
/** From this saturation on, a missed p99 is put down to the lane's own queue. */
const QUEUEING_SATURATION = 0.3;
/** Throughput that follows the threads less than this has levelled off. */
const LEAST_ELASTICITY = 0.2;
/** A pool that keeps up, and is busy for less than this part of the time, is too large. */
const IDLE_UTILISATION = 1 / 3;

/** Whether the p99 is missed for a reason that more interactive threads will not mend. */
function isBatchInTheWay({ cores, lanes: { interactive, batch } }: Observation): boolean {
  if (!isLaneMissing(interactive) || batch.busyThreads === 0) return false;
  const canGrow = interactive.threads < interactive.maxThreads;
  const isCrowded = interactive.busyThreads + batch.busyThreads > CROWDED_CORES * cores;
  const isBestEffort = batch.shortfall === null;
  return isCrowded || isBestEffort || !canGrow || interactive.saturation < QUEUEING_SATURATION;
}

function makeWayForP99({ lanes: { interactive, batch } }: Observation): number {
  const forP99 = 1 / (HEADROOM * (interactive.shortfall ?? 1));
  // Throughput falls at most in proportion to the threads, so its slack is given up first.
  const forThroughput = isLaneMissing(batch) ? 0 : (batch.shortfall ?? 0);
  return Math.min(batch.threads - 1, scale(batch.threads, Math.max(forP99, forThroughput)));
}

/** Looks for `wantedGain` times the throughput. */
function seekThroughput(history: History, wantedGain: number): number {
  const now = history[0].lanes.batch;
  const trialOf = ({ lanes: { batch } }: Observation): Trial => ({
    threads: batch.threads,
    shortfall: (wantedGain * (1 + now.bytesPerSecond)) / (1 + batch.bytesPerSecond),
  });
  return climb(trialOf(history[0]), comparableSteps(history).map(trialOf), now.maxThreads);
}

/** Pauses where the cores run out, and goes only halfway to a size that has just cost the p99. */
function stayClearOfP99(history: History, wanted: number): number {
  const { cores, lanes } = history[0];
  const { threads } = lanes.batch;
  const freeCores = Math.floor(cores - lanes.interactive.busyThreads);
  const next = threads < freeCores ? Math.min(wanted, freeCores) : wanted;
  const tooMany = comparableSteps(history)
    .filter(isBatchInTheWay)
    .map((step) => step.lanes.batch.threads)
    .filter((tried) => tried > threads);
  const ceiling = Math.min(...tooMany);
  return next < ceiling ? next : Math.floor((threads + ceiling) / 2);
}

/** The most threads that leave the p99 safe, if it rises in proportion to them. */
function threadsThatP99Allows({ lanes: { interactive, batch } }: Observation): number {
  const { shortfall } = interactive;
  return shortfall ? Math.floor((batch.threads * TIGHT_P99) / shortfall) : Infinity;
}

/** In a small pool, proportion would forbid every step, so a roomy p99 allows one more. */
function waryLimit(now: Observation): number {
  const { interactive, batch } = now.lanes;
  const mayTryOneMore = (interactive.shortfall ?? 0) < ROOMY_P99;
  return Math.max(threadsThatP99Allows(now), mayTryOneMore ? batch.threads + 1 : 1);
}

/** The lighter its SLA is beside the p99's, the more warily the pool grows. */
function makeUpShortfall(history: History, shortfall: number): number {
  const { interactive, batch } = history[0].lanes;
  const wanted = seekThroughput(history, shortfall);
  if (batch.slaWeight > interactive.slaWeight) return wanted;
  if (batch.slaWeight === interactive.slaWeight) return stayClearOfP99(history, wanted);
  return stayClearOfP99(history, Math.min(wanted, Math.max(batch.threads, waryLimit(history[0]))));
}

/** Tenants without a target get what the device gives and the p99 leaves. */
function serveBestEffort(history: History): number {
  const wanted = seekThroughput(history, HEADROOM);
  return stayClearOfP99(history, Math.min(wanted, waryLimit(history[0])));
}

/** With the throughput met, it evens out the two margins, and sheds threads that are not needed. */
function trim(history: History, shortfall: number): number {
  const { threads } = history[0].lanes.batch;
  const allowed = threadsThatP99Allows(history[0]);
  const gainsFromMore = (batchElasticity(history) ?? 1) > LEAST_ELASTICITY;
  if (shortfall > TIGHT_THROUGHPUT && allowed > threads && gainsFromMore) return threads + 1;
  const withOneFewer = (shortfall * threads) / (threads - 1);
  return withOneFewer < (allowed < threads ? TIGHT_THROUGHPUT : SAFE_THROUGHPUT)
    ? threads - 1
    : threads;
}

export function sizeBatch(history: History): number {
  const [now] = history;
  const { interactive, batch } = now.lanes;
  const { threads, busyThreads, shortfall } = batch;
  const isHeavier = batch.slaWeight > interactive.slaWeight;
  const needsItsThreads = isHeavier && HEADROOM * (shortfall ?? 0) > 1;
  if (isBatchInTheWay(now) && !needsItsThreads) return makeWayForP99(now);
  if (shortfall !== null && isLaneMissing(batch)) return makeUpShortfall(history, shortfall);
  if (!isHeldBack(batch)) return busyThreads < IDLE_UTILISATION * threads ? threads - 1 : threads;
  return shortfall === null ? serveBestEffort(history) : trim(history, shortfall);
}

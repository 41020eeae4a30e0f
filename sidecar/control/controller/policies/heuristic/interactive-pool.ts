// Staffs the interactive pool for its load.
import { isLaneMissing, type History, type Observation } from '../../observation/observation.js';
import { isHeldBack } from '../../observation/sla.js';
import { comparableSteps } from '../../observation/trend.js';
import { TIGHT_P99, TIGHT_THROUGHPUT } from './batch-pool.js';
import { climb, MAX_CUT, scale, type Trial } from './climb.js';

/** Spare threads, in square roots of the busy ones. */
const SPARE_ROOTS = 3;
/** The part of its surplus that the pool loses in a step. */
const SHED_PART = 0.25;
/** Rationing takes a p99 under this part of its target, and a batch lane starved for this long. */
const AMPLE_P99 = 0.15;
const STARVED_STEPS = 5;
/** For this many steps, a lane that cannot keep up just gets more threads. */
export const FLOOD_STEPS = 2;
/** With fewer requests waiting than the one in a hundred that a p99 leaves out, none counts. */
const NO_QUEUE_SATURATION = 0.01;
/** A lane that cannot keep up tells nothing of how far behind it is. */
const FLOOD_GROWTH = 2;

/** Grows the pool for as long as that gets more requests served. */
function catchUp(history: History): number {
  const now = history[0].lanes.interactive;
  const trialOf = ({ lanes: { interactive } }: Observation): Trial => ({
    threads: interactive.threads,
    shortfall: (FLOOD_GROWTH * (1 + now.requestsPerSecond)) / (1 + interactive.requestsPerSecond),
  });
  const floods = comparableSteps(history).filter(({ lanes }) => isHeldBack(lanes.interactive));
  if (floods.length < FLOOD_STEPS) return scale(now.threads, FLOOD_GROWTH);
  return climb(trialOf(history[0]), floods.map(trialOf), now.maxThreads);
}

function sizeFlooded(history: History): number {
  const { interactive, batch } = history[0].lanes;
  const { threads, shortfall } = interactive;
  if (isLaneMissing(interactive)) return catchUp(history);
  if (isLaneMissing(batch)) return shortfall === null ? scale(threads, MAX_CUT) : threads;
  const batchWithOneMore = (batch.shortfall ?? 0) * (1 + 1 / (threads + batch.busyThreads));
  const hasFreeCore = threads + batch.busyThreads < history[0].cores;
  const wantsMore = shortfall === null ? hasFreeCore : shortfall > TIGHT_P99;
  return wantsMore && batchWithOneMore < TIGHT_THROUGHPUT ? threads + 1 : threads;
}

/** Whether requests should be made to queue, since the p99 allows it and the batch lane starves. */
function shouldRation(history: History): boolean {
  const { interactive, batch } = history[0].lanes;
  const steps = [history[0], ...comparableSteps(history)];
  const starved = steps.filter(({ lanes }) => isLaneMissing(lanes.batch));
  const leastShortfall = Math.min(...starved.map(({ lanes }) => lanes.batch.shortfall ?? 1));
  // Rationing can at most hand the interactive lane's part of the device to the batch lane.
  const couldSuffice = (leastShortfall - 1) * batch.busyThreads < interactive.busyThreads;
  return (
    isLaneMissing(batch) &&
    starved.length >= STARVED_STEPS &&
    couldSuffice &&
    interactive.busyThreads > 1 &&
    (interactive.shortfall ?? 0) < AMPLE_P99 &&
    !steps.some(({ lanes }) => isLaneMissing(lanes.interactive))
  );
}

export function sizeInteractive(history: History): number {
  const { interactive, batch } = history[0].lanes;
  const { threads, busyThreads, saturation } = interactive;
  if (isHeldBack(interactive)) return sizeFlooded(history);
  if (shouldRation(history)) return Math.ceil(busyThreads / 2);

  // The square-root rule of queueing theory: spare threads keep a burst from waiting.
  const wanted = Math.ceil(busyThreads + SPARE_ROOTS * Math.sqrt(busyThreads));
  if (isLaneMissing(interactive)) {
    // With no queue and no batch thread left to take away, the pool is in its own way.
    const isOwnFault = saturation < NO_QUEUE_SATURATION && batch.threads <= batch.minThreads;
    return isOwnFault ? threads - 1 : Math.max(threads, wanted);
  }
  if (wanted >= threads) return wanted;
  // One thread too many is kept, so that noise does not resize the pool in every step.
  return threads - Math.ceil(SHED_PART * (threads - wanted - 1));
}

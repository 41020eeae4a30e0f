// The network's inputs. Times and rates enter only as ratios, most of them to the SLA, so that one
// model serves fast and slow devices, and any target.
import { areSameSizes, clamp, LANES } from '../../../../engine/lanes/lanes.js';
import {
  isLaneMissing,
  meanSizeBytes,
  poolsOf,
  type History,
  type LaneObservation,
  type Observation,
} from '../../observation/observation.js';
import { batchElasticity, comparableSteps, logGrowth } from '../../observation/trend.js';

export const FEATURE_COUNT = 57;

const COMPARISON_WIDTH = 10;

function logOf(value: number, limit: number): number {
  return clamp(Math.log(value + 1e-9), -limit, limit);
}

/** Both how far it is and, finely, on which side of the target. */
function describeShortfall({ shortfall }: LaneObservation): number[] {
  const log = logOf(shortfall ?? 1, 4);
  return [log / 2, Math.tanh(6 * log)];
}

function serviceUs({ busyThreads, requestsPerSecond }: LaneObservation): number {
  return requestsPerSecond === 0 ? 0 : (1e6 * busyThreads) / requestsPerSecond;
}

function describeLane(lane: LaneObservation): number[] {
  return [
    Math.log(lane.threads) - 1.7,
    Number(lane.shortfall !== null),
    ...describeShortfall(lane),
    Math.min(1, lane.busyThreads / lane.threads),
    logOf(lane.busyThreads, 4) / 2,
    lane.saturation,
    // Threads beyond the clients have nothing to do.
    clamp(logGrowth(lane.threads, lane.clients), -2, 1),
    Math.log1p(lane.queueLength / lane.threads) / 3,
    Math.log1p(meanSizeBytes(lane)) / 4 - 2,
    2 * lane.writeRatio - 1,
    Number(lane.threads >= lane.maxThreads) + Number(lane.minThreads === lane.maxThreads),
  ];
}

function describeNode({ cores, lanes: { interactive, batch } }: Observation): number[] {
  const crowding = logOf((interactive.busyThreads + batch.busyThreads) / cores, 3);
  const p99InServices = logGrowth(serviceUs(interactive), interactive.p99Us);
  // What the shortfall would be if nothing queued.
  const unqueuedShortfall = logOf(interactive.shortfall ?? 1, 8) - p99InServices + 1.5;
  const hasBothTargets = interactive.slaWeight > 0 && batch.slaWeight > 0;
  return [
    crowding,
    Math.tanh(4 * crowding),
    clamp(Math.log(cores) - 3, -3, 1.5),
    clamp(p99InServices - 1.5, -2, 5) / 2,
    interactive.shortfall === null ? 0 : clamp(unqueuedShortfall, -3, 3),
    clamp(logGrowth(serviceUs(interactive), serviceUs(batch)), -3, 8) / 3,
    clamp(logGrowth(interactive.busyThreads, batch.busyThreads), -4, 4) / 2,
    hasBothTargets ? logOf(interactive.slaWeight / batch.slaWeight, 2.3) / 2 : 0,
  ];
}

/** How another pair of sizes did under the same workload. */
function compare({ lanes }: Observation, other: Observation | undefined): number[] {
  if (other === undefined) return new Array<number>(COMPARISON_WIDTH).fill(0);
  const { interactive, batch } = other.lanes;
  return [
    1,
    ...LANES.map((lane) => 2 * Math.log(other.lanes[lane].threads / lanes[lane].threads)),
    clamp(logGrowth(lanes.interactive.p99Us, interactive.p99Us), -4, 4) / 2,
    clamp(2 * logGrowth(serviceUs(lanes.interactive), serviceUs(interactive)), -3, 3),
    clamp(3 * logGrowth(lanes.batch.bytesPerSecond, batch.bytesPerSecond), -3, 3),
    ...LANES.map((lane) => Math.tanh(6 * logOf(other.lanes[lane].shortfall ?? 1, 4))),
    interactive.saturation,
    Math.sign(batch.threads - lanes.batch.threads),
  ];
}

/** The latest step with each of the other pairs that were tried. */
function otherPairs(now: Observation, earlier: Observation[]): Observation[] {
  const steps = [now, ...earlier];
  const isFirstOfItsPair = (step: Observation) =>
    steps.find((each) => areSameSizes(poolsOf(each), poolsOf(step))) === step;
  return earlier.filter(isFirstOfItsPair);
}

/** The part of the steps at the present sizes in which each lane missed, which evens out noise. */
function describeStay(now: Observation, earlier: Observation[]): number[] {
  const stay = [now, ...earlier.filter((step) => areSameSizes(poolsOf(step), poolsOf(now)))];
  return [
    Math.log(stay.length) / 2,
    ...LANES.map(
      (lane) => stay.filter(({ lanes }) => isLaneMissing(lanes[lane])).length / stay.length,
    ),
  ];
}

export function featuresOf(history: History): Float32Array {
  const [now] = history;
  const earlier = comparableSteps(history);
  const [last, secondLast] = otherPairs(now, earlier);
  const elasticity = batchElasticity(history);
  return new Float32Array(
    describeNode(now).concat(
      describeLane(now.lanes.interactive),
      describeLane(now.lanes.batch),
      compare(now, last),
      compare(now, secondLast),
      describeStay(now, earlier),
      [Number(elasticity !== undefined), clamp(elasticity ?? 0, -1.5, 1.5)],
    ),
  );
}

/** Rows of one width, one after another. */
export function stack(rows: readonly Float32Array[]): Float32Array {
  const width = rows[0]?.length ?? 0;
  const all = new Float32Array(rows.length * width);
  rows.forEach((row, index) => {
    all.set(row, index * width);
  });
  return all;
}
